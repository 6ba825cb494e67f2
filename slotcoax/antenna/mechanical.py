"""An antenna's size, weight and wind area. Lengths are in mm, and heights are those of the schedule."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcoax.antenna.result import AntennaResult
from slotcoax.antenna.schedule import CLEAR_OF_A_SHORT, layer_case
from slotcoax.case.model import Case
from slotcoax.case.schema.heating import Heating, Metal, metal_of
from slotcoax.geometry.curves import Loop, trace
from slotcoax.geometry.exterior import exterior_parts
from slotcoax.geometry.outline.extent import bounds
from slotcoax.geometry.parts import coupler_parts, metal_parts
from slotcoax.geometry.placement import inner_centre
from slotcoax.geometry.section import Section, Surface, build_section
from slotcoax.geometry.solid.load import load_solid
from slotcoax.geometry.solid.model import PlacedSolid
from slotcoax.geometry.solid.placing import bar_length, end_model

INNER_WALL = 1 / 20  # of the inner conductor's diameter; it is a tube, and the case does not give its wall
RADOME_DENSITY = 1850.0  # kg/m³, of fibreglass
_FINE = 0.01  # radians between the points of a traced outline


class Piece(NamedTuple):
    """Some material, with its volume in mm³ and the place of its centroid."""

    volume: float
    across: complex
    height: float


@dataclass(frozen=True)
class Member:
    """All the parts of one kind, such as the couplers. ``density`` is in kg/m³."""

    name: str
    material: str
    density: float
    pieces: tuple[Piece, ...]

    @property
    def volume(self) -> float:
        return sum(piece.volume for piece in self.pieces)

    @property
    def mass_kg(self) -> float:
        return 1e-9 * self.density * self.volume


@dataclass(frozen=True)
class MechanicalData:
    """``bottom`` and ``top`` are the heights of the pipe's ends. ``overall_diameter`` encloses every part.

    ``projected_area_m2`` is the silhouette's, in the wind direction where it is largest, with no force coefficient.
    """

    bottom: float
    top: float
    centre_of_radiation: float
    pipe_diameter: float
    overall_diameter: float
    projected_area_m2: float
    members: tuple[Member, ...]

    @property
    def length(self) -> float:
        return self.top - self.bottom

    @property
    def mass_kg(self) -> float:
        return sum(member.mass_kg for member in self.members)

    @property
    def centre_of_gravity(self) -> tuple[complex, float]:
        """Its place in the section, with the first slot on +y, and its height."""
        pieces = [(1e-9 * one.density * piece.volume, piece) for one in self.members for piece in one.pieces]
        across = sum(mass * piece.across for mass, piece in pieces)
        return across / self.mass_kg, sum(mass * piece.height for mass, piece in pieces) / self.mass_kg


def pipe_ends(antenna: AntennaResult) -> tuple[float, float]:
    """The heights of the shorts. An end with no short needs as much plain line past its layer as a short would."""
    case, plan = antenna.case, antenna.case.antenna
    assert plan
    lowest, highest = antenna.layers[0], antenna.layers[-1]
    below, above = (
        max(layer.slot_length_mm, bar_length(case.design)) / 2 + CLEAR_OF_A_SHORT * case.line.bore_radius
        for layer in (lowest, highest)
    )
    lower_short = (plan.lower_short or plan.short) if plan.feed == "centre" else None
    return lowest.height_mm - (lower_short or below), highest.height_mm + (plan.short or above)


def shorts_and_feed(antenna: AntennaResult) -> dict[str, float]:
    """The heights of the shorts and of a centre feed, from the bottom up."""
    plan, layers = antenna.case.antenna, antenna.layers
    assert plan
    low, high = pipe_ends(antenna)
    places: dict[str, float] = {}
    if plan.feed == "centre":
        middle = (layers[len(layers) // 2 - 1].height_mm + layers[len(layers) // 2].height_mm) / 2
        places |= {"lower short": low} if plan.short else {}
        places["feed"] = middle if plan.feed_height is None else plan.feed_height
    return places | ({"short": high} if plan.short else {})


def part_sections(antenna: AntennaResult) -> dict[str, Section]:
    """Each different coupler in the line, by its part's name."""
    return {
        part.name: build_section(
            layer_case(antenna.case, part.gap_mm, antenna.layers[part.layers[0]].slot_length_mm).design
        )
        for part in antenna.parts
    }


def metals(case: Case) -> tuple[Metal, Metal]:
    """The metal of the inner conductor, and that of every other part. Without [heating] they are the usual ones."""
    heating = case.heating or Heating()
    return metal_of(heating.inner), metal_of(heating.outer)


def mechanical_data(antenna: AntennaResult) -> MechanicalData:
    case, (bottom, top), layers = antenna.case, pipe_ends(antenna), antenna.layers
    line, exterior, dipole = case.line, exterior_parts(case), case.exterior.dipole
    radius = line.bore_radius + (line.wall or 0.0)
    outline = np.concatenate(
        [radius * np.exp(1j * np.arange(0, math.tau, _FINE))]
        + [trace(loop, _FINE) for name in ("fins", "radome") for loop in exterior.get(name, ())]
    )
    width = np.ptp((outline[:, None] * np.exp(1j * np.radians(np.arange(0, 180, 0.5)))).real, axis=0).max()
    area = width * (top - bottom)
    if dipole and not case.radome:  # as if none were hidden behind the pipe
        area += len(layers) * case.design.sectors * dipole.length * dipole.diameter
    return MechanicalData(
        bottom=bottom,
        top=top,
        centre_of_radiation=(layers[0].height_mm + layers[-1].height_mm) / 2,
        pipe_diameter=2 * radius,
        overall_diameter=2 * case.exterior.reach(radius)[0],
        projected_area_m2=1e-6 * float(area),
        members=_members(antenna, top - bottom, (bottom + top) / 2),
    )


def _members(antenna: AntennaResult, length: float, middle: float) -> tuple[Member, ...]:
    case, line, slot, sections = antenna.case, antenna.case.line, antenna.case.slot, part_sections(antenna)
    assert slot and line.wall
    exterior, radius, dipole = exterior_parts(case), line.bore_radius + line.wall, case.exterior.dipole
    ring = _tube(2 * radius, line.wall)
    left, centroid = _area(metal_parts(sections[antenna.parts[0].name])[Surface.OUTER])
    pipe, couplers, dipoles = [Piece(ring * length, 0j, middle)], list[Piece](), list[Piece]()
    bars = {name: _bars(section) for name, section in sections.items()}
    for layer in antenna.layers:
        cut = slot.model_copy(update={"length": layer.slot_length_mm}).square_length(line.wall)
        pipe.append(Piece((left - ring) * cut, centroid * left / (left - ring), layer.height_mm))
        couplers.append(Piece(*bars[layer.part], layer.height_mm))
        for index in range(slot.count if dipole else 0):
            assert dipole
            rod = math.pi / 4 * dipole.diameter**2 * (dipole.length - dipole.diameter / 3)
            centre = 1j * cmath.rect(radius + dipole.standoff, math.tau * index / slot.count)
            dipoles.append(Piece(rod, centre, layer.height_mm))
    tube = Piece(_tube(line.inner_od, INNER_WALL * line.inner_od) * length, inner_centre(case.design), middle)
    fins = [Piece(area * length, centre, middle) for area, centre in (_area([one]) for one in exterior.get("fins", ()))]
    inner, outer = (
        (metal if metal.density else usual)
        for metal, usual in zip(metals(case), map(metal_of, (Heating().inner, Heating().outer)), strict=True)
    )
    kinds = {"pipe": pipe, "inner conductor": [tube], "couplers": couplers, "fins": fins, "dipoles": dipoles}
    members = [
        Member(name, metal.name, metal.density or 0.0, tuple(pieces))
        for name, pieces in kinds.items()
        for metal in [inner if name == "inner conductor" else outer]
        if pieces
    ]
    if radome := case.radome:
        shell = _tube(radome.inner_diameter + 2 * radome.thickness, radome.thickness) * length
        members.append(Member("radome", "fibreglass", RADOME_DENSITY, (Piece(shell, 0j, middle),)))
    return tuple(members)


def _bars(section: Section) -> tuple[float, complex]:
    """The volume of one layer's couplers, and their centroid."""
    area, centroid = _area(metal_parts(section)[Surface.COUPLER])
    count = section.design.sectors
    return area * bar_length(section.design) - 2 * count * _missing_at_an_end(section, area / count), centroid


def _missing_at_an_end(section: Section, area: float) -> float:
    """How much less metal a coupler has at each end than a prism of its section, which has this ``area``."""
    design, placement = section.design, section.placement
    assert design.coupler and placement
    low, high = bounds([curve for loop in coupler_parts(section) for curve in loop])
    width, model = (high - low).real, end_model(section, shortened=False)
    assert model
    if isinstance(bar := model.part, PlacedSolid):  # its outline from the side is taken across its whole width
        side = load_solid(design.coupler).measures.side + 1j * bar.shift[1]
        heights = side.imag.clip(max=design.line.bore_radius)
        inside = abs(np.sum((side.real - np.roll(side.real, 1)) * (heights + np.roll(heights, 1)))) / 2
        return float(width * (np.ptp(side.real) * np.ptp(heights) - inside) / 2)
    # Rounding an edge removes a corner of this area, whose centroid lies 0.223 of the radius inside the surface.
    corner, inset = (1 - math.pi / 4) * bar.end_radius**2, 0.223 * bar.end_radius
    if bar.nose:
        return corner * width
    if bar.stem_width and (radius := design.coupler.radius):  # the stem stops short of the rod's end
        stem = (area - math.pi * radius**2) * (bar.end_length - math.pi / 8 * bar.stem_width)
        return stem + corner * math.tau * (radius - inset)
    turning = math.tau if bar.closed else math.pi
    return corner * (sum(curve.length for chain in bar.chains for curve in chain) - turning * inset)


def _tube(diameter: float, wall: float) -> float:
    return math.pi * wall * (diameter - wall)


def _area(loops: list[Loop]) -> tuple[float, complex]:
    """The area of separate outlines, and its centroid."""
    total, moment = 0.0, 0j
    for loop in loops:
        points = trace(loop, _FINE)
        following = np.roll(points, -1)
        wedges = (points.conj() * following).imag / 2
        wedges *= np.sign(wedges.sum())
        total, moment = total + float(wedges.sum()), moment + complex(wedges @ (points + following)) / 3
    return total, moment / total
