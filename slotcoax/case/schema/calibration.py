"""The [calibration] table: what a measured layer showed of the difference between the drawing and the metal."""

from typing import Annotated, Any

from pydantic import Field

from slotcoax.case import units
from slotcoax.case.values import SIZE_OR_ZERO, CaseTable, Quantity

# Each correction, and the dimension that it is added to.
CORRECTED = {"slot_length": "slot.length", "gap": "coupler.gap", "coupler_length": "coupler.length"}
_CHANGE = Quantity(units.LENGTH, -1000, 1000)


def _correction(dimension: str) -> Any:
    return Field(default=None, description=f"Added to {dimension} when a layer is solved. The drawing does not change.")


def _uncertainty(dimension: str) -> Any:
    return Field(default=None, description=f"One standard deviation of the correction to {dimension}.")


def _record(part: str) -> Any:
    return Field(default=None, description=f"The measured layer's {part}. A case that differs from it gets a warning.")


class Calibration(CaseTable):
    slot_length: Annotated[float | None, _CHANGE] = _correction("the slot's length")
    slot_length_uncertainty: Annotated[float | None, SIZE_OR_ZERO] = _uncertainty("the slot's length")
    gap: Annotated[float | None, _CHANGE] = _correction("the coupler's gap")
    gap_uncertainty: Annotated[float | None, SIZE_OR_ZERO] = _uncertainty("the gap")
    coupler_length: Annotated[float | None, _CHANGE] = _correction("the bar's length")
    coupler_length_uncertainty: Annotated[float | None, SIZE_OR_ZERO] = _uncertainty("the bar's length")
    measured: str | None = Field(default=None, description="The name of the measurement's file. It is not read again.")
    resonance: Annotated[float | None, Quantity(units.FREQUENCY, 1e6, 1e10)] = _record("resonance")
    line: str | None = _record("line")
    slot: str | None = _record("slot")
    coupler: str | None = _record("coupler")
    exterior: str | None = _record("fins, radome and dipole")

    @property
    def corrections(self) -> dict[str, float]:
        """Those that are not zero, in mm."""
        return {name: value for name in CORRECTED if (value := getattr(self, name))}

    def to_json_data(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)
