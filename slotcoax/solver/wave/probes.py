"""The probes: the points on the metal at which the full-wave solution's field is evaluated.

In the model, the slot and the bar have square ends. The field there is singular, which the real part's is not, so the
probes for ``coupler`` and ``outer`` keep away from those ends. The probes named ``ends`` do lie beside the bar's square
end. Their field is used only as a ratio to the static field of the same end, which has the same singularity.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.geometry.wave.subdomains import Role
from slotcoax.solver.wave.layout import Lengths
from slotcoax.solver.wave.section import CrossSection

_OF_THE_SLOT = 0.8  # the fraction of the slot's length over which the lips are probed
_CLEAR_OF_AN_END = 0.5  # annuli; the three-dimensional solve of the true end covers more than this
_BESIDE_AN_END = np.array([0.02, 0.06, 0.12, 0.22, 0.36, 0.55, 0.8])  # annuli from a slab's end
# The field is smoothed along the line over these lengths, since the triangles cannot follow the finest axial modes.
_OF_THE_GAP, _OF_THE_ANNULUS, _OF_THE_WIDTH = 0.2, 0.025, 0.25


class Strip(NamedTuple):
    """A grid of probes: some points of one subdomain's boundary, at each of the positions ``z`` along the line.

    ``name`` is that of their hotspot, and ``smoothing`` is the length (mm) over which their field is smoothed along z.
    """

    name: str
    subdomain: int
    points: Indices
    z: Reals
    smoothing: float


@dataclass(frozen=True, eq=False)
class Probes:
    """The position (mm) and the area (mm²) of every probe. The last axis of every surface field has this order.

    ``rows`` selects each hotspot's probes. ``endless`` is the static field for an endless bar in the closed pipe.
    ``static`` is the static field for the square-ended bar, at the probes of ``ends`` only. Both are per volt, in 1/m.
    """

    rows: dict[str, slice]
    places: Points
    z: Reals
    areas: Reals
    endless: Reals
    static: Reals

    @classmethod
    def of(cls, section: CrossSection, strips: list[Strip], static: Reals) -> "Probes":
        columns, rows, count = list[tuple[np.ndarray, ...]](), dict[str, slice](), 0
        for name, subdomain, points, z, _ in strips:
            boundary = section.points[subdomain]
            assert boundary
            across = boundary.places[points], boundary.widths[points], 1e3 * boundary.terms[-1, points]
            places, widths, endless = (np.tile(one, len(z)) for one in across)
            steps = np.abs(np.gradient(z)) if len(z) > 1 else np.ones(1)
            columns.append((places, z.repeat(len(points)), widths * steps.repeat(len(points)), endless))
            rows[name] = slice(rows[name].start if name in rows else count, count := count + len(places))
        places, z, areas, endless = map(np.concatenate, zip(np.zeros((4, 0)), *columns, strict=True))
        return cls(rows, places, z, areas, endless, static)


def choose_strips(section: CrossSection, lengths: Lengths) -> list[Strip]:
    """All the strips of a layer. Strips of the same name are consecutive, and those of ``ends`` come last."""
    bore, annulus = section.points[0], lengths.annulus
    assert bore
    roles = np.array([run.role for run in bore.runs])
    inner, wall, bar = (np.flatnonzero(roles == role) for role in (Role.INNER_CONDUCTOR, Role.METAL, Role.BAR))
    ends = sorted({z for slab in lengths.metal for interval in slab for z in interval} - {0.0})
    reach, along_the_slot = max([lengths.slot, *ends]) + annulus, np.linspace(0, _OF_THE_SLOT * lengths.slot, 9)
    beside = np.outer([1], ends[-1:]).T - bore.gap * np.array([0, 0.3, 0.6, 1.0, 1.5, 2.2])
    z = np.unique(np.append(np.linspace(0, reach, 17), beside).clip(0).round(6))
    smooth = _OF_THE_WIDTH * min(lengths.slot_width or annulus, annulus)
    strips = [
        Strip("inner", 0, inner, z, _OF_THE_GAP * bore.gap),
        Strip("outer", 0, wall[::2], along_the_slot[::2], max(smooth, _OF_THE_GAP * annulus / 2)),
    ]
    for index, (subdomain, boundary) in enumerate(zip(section.subdomains, section.points, strict=True)):
        if subdomain.is_slot and boundary:
            strips.append(Strip("outer", index, np.flatnonzero(boundary.trusted), along_the_slot, smooth))

    slab_of = {
        run: subdomain.slab
        for subdomain in section.subdomains
        if subdomain.slab is not None
        for run, _ in subdomain.loops[0]
    }
    slabs = np.array([slab_of[bore.runs[point]] for point in bar.tolist()])
    plain = min((slab[0][1] if slab and not slab[0][0] else 0.0 for slab in lengths.metal), default=0.0)
    middle = np.linspace(0, plain - _CLEAR_OF_AN_END * annulus, 5) if plain > _CLEAR_OF_AN_END * annulus else [0.0]
    smooth = _OF_THE_ANNULUS * annulus
    if len(bar):
        strips.append(Strip("coupler", 0, bar, np.array(middle), min(3 * smooth, max(plain / 6, smooth))))
    for slab, intervals in enumerate(lengths.metal):
        for low, high in intervals:
            z = np.concatenate([high - annulus * _BESIDE_AN_END, low + annulus * _BESIDE_AN_END if low else []])
            z = np.unique(z.clip(low + min(smooth, (high - low) / 2) * bool(low), high - min(smooth, high - low) / 2))
            strips.append(Strip("ends", 0, bar[slabs == slab][2::2], z, smooth))
    return [strip for strip in strips if len(strip.points)]
