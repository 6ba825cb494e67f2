"""Where along a drawn solid its cuts are taken. The cuts are compared on a raster, which needs no CAD kernel."""

import numpy as np
from scipy import ndimage

from slotcoax.common.arrays import Reals
from slotcoax.geometry.solid.skin import Skin

_CELLS = 96
_STEPS = 100  # along the solid
_ALIKE = 0.95  # of the largest area; the commonest cut stands for the solid if it has this much


def choose_stations(skin: Skin, centres: Reals, foremost: float) -> list[float]:
    """The z of the commonest, largest, deepest, foremost and widest cuts, without repeats.

    The cut that best stands for the solid comes first. ``centres`` are the centres of the faces, and so include every
    post, boss and foot.
    """
    low, high = skin.corners.min(axis=(0, 1)), skin.corners.max(axis=(0, 1))
    fractions, middle = (np.arange(_CELLS) + 0.5) / _CELLS, (low[2] + high[2]) / 2
    crossings = skin.crossings(
        low[0] + (high - low)[0] * fractions + 1j * (low[1] + (high - low)[1] * fractions[:, None])
    )
    even = low[2] + (high - low)[2] * (np.arange(_STEPS) + 0.5) / _STEPS
    margin = 0.01 * (high - low)[2]
    centres = np.unique(centres[(low[2] + margin < centres) & (centres < high[2] - margin)].round(6))
    centres = centres[np.abs(skin.flats[:, None] - centres).min(axis=0, initial=1) > 1e-3]
    stations = np.concatenate([[middle, foremost], *(own[np.argsort(np.abs(own - middle))] for own in (centres, even))])
    cuts: np.ndarray = np.array([_front_piece((crossings < z + 1e-5).sum(axis=2) % 2 == 1) for z in stations])

    areas, rows, columns = cuts.sum(axis=(1, 2)), cuts.sum(axis=2) > 0, cuts.sum(axis=1) > 0
    kinds = (np.abs(areas[:, None] - areas[-_STEPS:]) <= 2).sum(axis=1) * (areas > 0)
    commonest, largest = int((kinds >= kinds.max()).argmax()), int((areas >= areas.max() - 2).argmax())
    picks = [commonest, largest] if areas[commonest] >= _ALIKE * areas.max() else [largest, commonest]
    for extent in (rows.sum(axis=1), *(-own.argmax(axis=1) for own in (columns, columns[:, ::-1]))):
        extent = np.where(areas > 0, extent, -_CELLS)
        if extent[picks].max() < extent.max():
            picks.append(int(np.where(extent == extent.max(), areas, 0).argmax()))
    chosen: list[int] = []
    for pick in [*picks, 1]:
        if all((cuts[pick] ^ cuts[other]).sum() > 2 for other in chosen):
            chosen.append(pick)
    return stations[chosen].tolist()


def _front_piece(metal: np.ndarray) -> np.ndarray:
    """The piece of a cut that is nearest the inner conductor, with its holes filled."""
    labels, count = ndimage.label(metal)
    return ndimage.binary_fill_holes(labels == 1) if count else metal
