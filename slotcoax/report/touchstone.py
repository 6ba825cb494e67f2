"""S-parameters as a Touchstone file, version 1."""

from collections.abc import Mapping, Sequence

from slotcoax.common.files import PathLike, write_text
from slotcoax.common.version import __version__


def write_touchstone(path: PathLike, waves: Mapping[float, Sequence[complex]], impedance: float, remark: str) -> None:
    """``waves`` holds each frequency's (Hz) parameters in the format's order: 11, 21, 12, 22."""
    # Frequencies must rise strictly as they are written, so those that differ only by rounding are given once.
    written = {f"{frequency / 1e6:.12g}": waves[frequency] for frequency in sorted(waves)}
    rows = (
        " ".join([megahertz, *(f"{one.real: .8e} {one.imag: .8e}" for one in parameters)])
        for megahertz, parameters in written.items()
    )
    # A file that does not state its reference is read as 50 Ω.
    write_text(path, "\n".join([f"! slotcoax {__version__}: {remark}", f"# MHz S RI R {impedance:.6g}", *rows, ""]))
