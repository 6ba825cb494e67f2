"""The range in which the model holds. Outside it there is no verdict, and the refusal costs no solve."""

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating.outside_limits import check_outside
from slotcoax.solver.wave.adaptive import NEAREST_CUTOFF, cutoff

# Slot lengths in wavelengths. A rating assumes that the slot voltage has one maximum along the slot. A rating on a
# stated radiated fraction also assumes that the voltage is a half cosine.
SOLVED, RATED, RATED_ON_A_STATED_FRACTION = (0.1, 1.2), (0.2, 0.75), (0.3, 0.75)
LONGEST_BAR = 1.5  # times the slot's length; with no slot, times half a wavelength
MOST_SLOTS = 12
WIDEST_RADOME = 3.0  # wavelengths across
LONGEST_FIN = 1.0  # wavelengths
_THICKEST_WALL = 0.15  # wavelengths


def check_range(case: Case, low: float, high: float, slots: tuple[float, float]) -> None:
    """Raises CaseError unless the layer suits the band from ``low`` to ``high`` (Hz)."""
    design, (least, most) = case.design, slots
    longest, shortest, show = 1e3 * LIGHT_SPEED / low, 1e3 * LIGHT_SPEED / high, design.show
    length = (case.slot and case.slot.length) or 0.0
    if length and not least * longest <= length <= most * shortest:
        frequency = high if length > most * shortest else low
        wavelengths = length * frequency / (1e3 * LIGHT_SPEED)
        remedy = f"use {show(least * longest, 3)} to {show(most * shortest, 3)}, and check its unit"
        raise CaseError(
            "slot.length",
            f"{show(length)} is {wavelengths:.3g} wavelengths at {frequency / 1e6:.4g} MHz, and the model holds "
            f"from {least} to {most}; {remedy if least * longest < most * shortest else 'narrow the band'}",
        )
    if case.coupler and case.coupler.has_ends:
        bar, limit = bar_length(design), LONGEST_BAR * (length or longest / 2)
        if bar > limit:
            beside = f"the slot's {show(length)}" if length else "half a wavelength"
            raise CaseError(
                "coupler.length" if case.coupler.length else "coupler.file",
                f"the bar is {show(bar)} long, over {LONGEST_BAR} times {beside}, where the model no longer holds; "
                f"check its unit, or keep it under {show(limit)}",
            )
    if high > NEAREST_CUTOFF * (first := cutoff(design)):
        remedy = "centre the inner conductor, " if case.line.offset and design.sectors > 1 else ""
        raise CaseError(
            "line.outer_id",
            f"the band reaches {high / 1e6:.4g} MHz, and this layer excites a higher mode of the line that travels "
            f"from {first / 1e6:.4g} MHz, where the model no longer holds; {remedy}use a smaller line or more "
            f"slots, or stay under {NEAREST_CUTOFF * first / 1e6:.4g} MHz",
        )


def check_size(case: Case, high: float) -> None:
    """Raises CaseError if the layer is too large to solve in full wave up to ``high`` (Hz)."""
    wavelength, show = 1e3 * LIGHT_SPEED / high, case.design.show
    check_outside(case, high)
    if case.design.sectors > MOST_SLOTS:
        problem = f"is over the {MOST_SLOTS} that the full-wave solver takes"
        raise CaseError("slot.count", f"{problem}; use fewer, or rate on a stated radiated fraction with `wave=False`")
    if case.slot and (case.line.wall or 0) > _THICKEST_WALL * wavelength:
        limit = show(_THICKEST_WALL * wavelength, 3)
        raise CaseError("line.wall", f"is over {_THICKEST_WALL} wavelengths; check its unit, or keep it under {limit}")
    for index, fin in enumerate(case.fins or ()):
        if fin.length > LONGEST_FIN * wavelength:
            problem = f"{show(fin.length)} is over the limit of {LONGEST_FIN:g} wavelength at {high / 1e6:.4g} MHz"
            remedy = f"check its unit, or keep it under {show(LONGEST_FIN * wavelength, 3)}"
            raise CaseError(f"fins.{index}.length", f"{problem}; {remedy}")
    if radome := case.radome:
        if radome.inner_diameter > WIDEST_RADOME * wavelength:
            limit = show(WIDEST_RADOME * wavelength, 3)
            raise CaseError("radome.inner_diameter", f"is over {WIDEST_RADOME:g} wavelengths; keep it under {limit}")
        if radome.thickness > (thickest := _THICKEST_WALL * wavelength / radome.permittivity**0.5):
            problem = f"is over {_THICKEST_WALL} wavelengths in the material"
            raise CaseError("radome.thickness", f"{problem}; check its unit, or keep it under {show(thickest, 3)}")
