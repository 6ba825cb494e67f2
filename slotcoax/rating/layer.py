"""The static fields of one layer's metal. Their key is the ``Design``; the full-wave solution has its own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial

from slotcoax.case.model import Design
from slotcoax.geometry.section import build_section
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.ends import Ends, EndSurface, SolvedEnds, solve_ends
from slotcoax.rating.field import Field, solve_field
from slotcoax.rating.hotspots import static_peaks
from slotcoax.rating.voltages import Voltages
from slotcoax.solver.moving import MovableMesh
from slotcoax.solver.solution import Solution


@dataclass(frozen=True, eq=False)
class Layer:
    field: Field
    solution: Solution
    ends: SolvedEnds | None
    accuracy: Accuracy

    @property
    def end_record(self) -> Ends | None:
        return self.ends.record if self.ends else None

    @cached_property
    def end_surface(self) -> EndSurface | None:
        return self.ends.surface(self.solution.section) if self.ends else None

    @property
    def dc_peak(self) -> float:
        """The largest field per volt (1/m) in a hi-pot test, where the slot holds no voltage."""
        return max(static_peaks(self.solution, Voltages(), self.end_record).values())


def solve_layer(
    design: Design,
    accuracy: Accuracy,
    movable: MovableMesh | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Layer:
    """Another process solves the bar's ends. While it does, this one solves the section, and calls ``meanwhile``."""
    in_section = cache(partial(solve_field, design, accuracy.tolerance, movable, accuracy.engine))
    ends = solve_ends(build_section(design), accuracy, lambda: (in_section(), meanwhile()))
    return Layer(*in_section(), ends, accuracy)


@lru_cache(maxsize=8)
def dc_peak(design: Design, accuracy: Accuracy) -> float:
    return solve_layer(design, accuracy).dc_peak
