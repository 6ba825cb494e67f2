"""Places and sizes for messages, in the drawing's own coordinates, whose unit may not be known yet."""

from collections.abc import Sequence

from slotcoax.geometry.curves import Curve
from slotcoax.geometry.outline.extent import bounds


def drawn_at(point: complex) -> str:
    return f"({round(point.real, 6) + 0:.10g}, {round(point.imag, 6) + 0:.10g})"


def drawn_size(curves: Sequence[Curve]) -> str:
    low, high = bounds(curves)
    return f"{(high - low).real:.5g} by {(high - low).imag:.5g}"
