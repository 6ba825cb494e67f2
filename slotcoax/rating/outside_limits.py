"""The sizes, in wavelengths, for which the models of the dipoles and the mounts hold."""

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError

LONGEST_DIPOLE, THICKEST_DIPOLE, FARTHEST_DIPOLE = 0.7, 0.05, 0.6
FARTHEST_MOUNT, THICKEST_MOUNT = 20.0, 4.0


def check_outside(case: Case, high: float) -> None:
    """Raises CaseError if a dipole or a mount is too large for its model up to ``high`` (Hz)."""
    wavelength, sizes = 1e3 * LIGHT_SPEED / high, dict[str, tuple[float, float]]()
    if dipole := case.dipole:
        sizes["dipole.length"] = dipole.length, LONGEST_DIPOLE
        sizes["dipole.diameter"] = dipole.diameter, THICKEST_DIPOLE
        sizes["dipole.standoff"] = dipole.standoff, FARTHEST_DIPOLE
    for index, mount in enumerate(case.mount or ()):
        sizes[f"mount.{index}.distance"] = mount.distance, FARTHEST_MOUNT
        sizes[f"mount.{index}.diameter"] = mount.diameter, THICKEST_MOUNT
    for key, (size, most) in sizes.items():
        if size > most * wavelength:
            show = case.design.show
            raise CaseError(
                key,
                f"{show(size)} is over the limit of {most:g} wavelengths at {high / 1e6:.4g} MHz, where the model no "
                f"longer holds; check its unit, or keep it under {show(0.995 * most * wavelength, 3)}",
            )
