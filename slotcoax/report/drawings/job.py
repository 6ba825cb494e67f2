"""What all the sheets of one antenna share."""

from collections.abc import Sequence

from slotcoax.antenna.mechanical import mechanical_data, part_sections
from slotcoax.antenna.result import AntennaResult
from slotcoax.case.units import size_text, unit_name
from slotcoax.common.version import __version__
from slotcoax.report.drawings import notes
from slotcoax.report.drawings.sheet import Sheet


class Job:
    def __init__(self, antenna: AntennaResult) -> None:
        assert antenna.case.slot
        self.antenna, self.case, self.slot = antenna, antenna.case, antenna.case.slot
        self.sections, self.mechanical = part_sections(antenna), mechanical_data(antenna)
        self.radius = self.mechanical.pipe_diameter / 2
        self._tolerances = notes.studied_tolerances(antenna)

    def size(self, millimetres: float) -> str:
        return size_text(millimetres, self.case.display_units)

    def label(self, key: str, text: str = "<>") -> str:
        """A dimension's text, with the tolerance that the yield assumed for its key."""
        if not (limit := self._tolerances.get(key)):
            return text
        return f"{text} ±{limit:g}°" if key.endswith(("angle", "tilt")) else f"{text} ±{self.size(limit)}"

    def sheet(self, name: str, title: str, remarks: Sequence[str], material: str = "") -> Sheet:
        return Sheet(name, title, material or notes.material_text(self.case), self.case.display_units, remarks)

    def finish(self, sheets: Sequence[Sheet]) -> None:
        name, units = notes.antenna_name(self.case), unit_name(self.case.display_units)
        verdict, tolerances = notes.verdict_text(self.antenna), notes.tolerance_note(self.antenna)
        for number, sheet in enumerate(sheets, 1):
            footer = f"Lengths in {units}. Sheet {number} of {len(sheets)}, {sheet.name}.dxf. slotcoax {__version__}"
            sheet.finish(name, verdict, tolerances, footer)
