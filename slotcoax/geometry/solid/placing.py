"""From a section to the model of its coupler's ends."""

import cmath
import math
from dataclasses import replace

import numpy as np

from slotcoax.case.model import Design
from slotcoax.geometry.curves import Arc, Loop
from slotcoax.geometry.placement import inner_centre
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.bar import make_bar
from slotcoax.geometry.solid.model import MIDDLE, Model, Pipe, PlacedSolid
from slotcoax.geometry.trim import contact_depth


def end_model(section: Section, shortened: bool = True) -> Model | None:
    """The 3D model of the bar's ends, or None for an endless bar. Raises CaseError if the ends do not fit.

    If ``shortened``, a long bar is cut down to the length at which its ends no longer interact, so that one model
    serves all such bars.
    """
    design, placement = section.design, section.placement
    line, coupler = design.line, design.coupler
    if not (coupler and placement and coupler.has_ends):
        return None
    centre = inner_centre(design) * cmath.rect(1, placement.bearing)
    centre = complex(round(centre.real, 9) + 0.0, round(centre.imag, 9) + 0.0)
    pipe, tip = Pipe(line.inner_radius, line.bore_radius, design.sectors, centre), line.inner_radius + placement.gap
    contact = contact_depth(placement.profile, line.bore_radius, tip)
    if not coupler.length:
        from slotcoax.geometry.solid.seated import seat

        seated = seat(design)
        measures = seated.solid.measures
        placed = PlacedSolid(seated.solid.part, seated.shift, seated.solid.size[2] / 2, measures.mirrored_in_z)
        return Model(pipe, placed, measures.mirrored_in_x, contact + seated.thin_air)
    bar = make_bar(design, placement)
    if shortened:
        bar = replace(bar, length=min(bar.length, 2 * (bar.end_length + MIDDLE * pipe.annulus)))
    # A rod that just touches the wall cannot be cut out of the air, so the wall is moved in slightly to cross it.
    rod = bar.chains[0][0]
    grazes = (
        isinstance(rod, Arc) and len(bar.chains[0]) == 1 and abs(abs(rod.centre) + rod.radius - pipe.bore) < contact
    )
    grazes |= placement.exposed.resting
    return Model(pipe, bar, _is_mirrored(placement.profile), 2 * contact if grazes else 0.0)


def bar_length(design: Design) -> float:
    """The bar's overall length in mm. It is infinite for an endless bar."""
    if not (design.coupler and design.coupler.has_ends):
        return math.inf
    if design.coupler.length:
        return design.coupler.length
    from slotcoax.geometry.solid.load import load_solid

    return load_solid(design.coupler).size[2]


def _is_mirrored(profile: Loop) -> bool:
    marks = np.concatenate([curve.at(np.linspace(0, 1, 5)) for curve in profile])
    return len(marks) < 2000 and bool(
        np.abs(marks[:, None] + marks.conj()).min(axis=1).max() < 1e-7 * np.ptp(marks.real)
    )
