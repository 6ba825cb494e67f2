"""Telling the designer what was read."""

from slotcoax.case.schema.hardware import Coupler, Line
from slotcoax.case.units import show_length
from slotcoax.geometry.outline.load import load_outline


def describe(coupler: Coupler, line: Line, units: str) -> tuple[str, tuple[str, ...]]:
    """A sentence on the outline's size and on what was done to it, and warnings about anything doubtful."""
    outline = load_outline(coupler, line)

    def size(scale: float, unit: str) -> str:
        return f"{show_length(scale * outline.extent.real, unit)} by {show_length(scale * outline.extent.imag, unit)}"

    parts = [f"Outline {coupler.drawing.name + ' ' if coupler.drawing else ''}read as {size(1, outline.units)}"]
    if (coupler.scale or 1) != 1 or units != outline.units:
        parts.append(f"used at {size(coupler.scale or 1, units)}")
    if coupler.scale_x or coupler.scale_y:
        parts.append(
            f"stretched to {coupler.scale_x or 1:.4g} times its width and {coupler.scale_y or 1:.4g} times its depth"
        )
    return "; ".join([*parts, *outline.remarks]) + ".", outline.doubts
