"""Whether a layer can be built and rated. Searches, schedules and tolerance studies ask this before they solve it."""

from slotcoax.case.model import Case
from slotcoax.geometry.section import Section, build_section
from slotcoax.geometry.solid.placing import end_model
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.wave import check_ratable


def check_buildable(case: Case, accuracy: Accuracy | None = None, section: Section | None = None) -> None:
    """Raise CaseError unless the parts fit in the section and at the bar's ends. No field is solved.

    With an ``accuracy``, the layer must also be within the range of the model. A caller that has already built the
    case's ``section`` may pass it, to save building it again.
    """
    if accuracy:
        check_ratable(case, accuracy)
    end_model(section or build_section(case.design))
