"""The model's solids, in the CAD kernel. They touch where they are joined, and never overlap."""

import cmath
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from slotcoax.case.schema.exterior import Dipole, Fin
from slotcoax.case.schema.hardware import Slot
from slotcoax.common.errors import SolveError
from slotcoax.common.worker import tell_parent
from slotcoax.geometry.assembly.model import Assembly
from slotcoax.geometry.assembly.slot import Entities, slot_cutter
from slotcoax.geometry.session import own_model
from slotcoax.geometry.solid.model import Model
from slotcoax.geometry.solid.write import step_bytes

_OVERSIZES = (0.0, 1e-3, 4e-3)  # of the lip's radius, tried in turn; see slot_cutter
_SLOTS_AT_ONCE = 24
_SAME_VOLUME = 0.03  # a slot removes the volume that its sizes give, to about this fraction


@contextmanager
def built(assembly: Assembly, options: dict[str, float]) -> Iterator[tuple[Any, dict[str, int]]]:
    """Gmsh, holding only the model, and the tag of each solid by its name. Call it in the kernel's process."""
    drawings = {}
    for part in dict.fromkeys(layer.coupler for layer in assembly.layers if layer.coupler):
        drawings[part] = step_bytes(replace(part, contact=0.0), as_machined=True)
        _still_working()
    with own_model(options) as gmsh:
        gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
        occ, centre = gmsh.model.occ, assembly.inner_centre
        solids = {
            "pipe": _pipe(occ, assembly),
            "inner_conductor": _cylinder(occ, centre, assembly.line.inner_radius, assembly.low, assembly.high),
        }
        solids |= _couplers(occ, assembly, drawings) | _shorts(occ, assembly) | _exterior(occ, assembly)
        wanted = {entity for own in solids.values() for entity in own}
        occ.remove([entity for entity in occ.getEntities(3) if entity not in wanted], recursive=True)
        for dimension in (2, 1, 0):  # what construction left over; parts of the solids are spared
            occ.remove(occ.getEntities(dimension))
        occ.synchronize()
        yield (
            gmsh,
            {
                name if len(own) == 1 else f"{name}_piece_{number}": tag
                for name, own in solids.items()
                for number, (_, tag) in enumerate(own, 1)
            },
        )


def _turned(occ: Any, solids: Entities, bearing: float, height: float = 0.0) -> Entities:
    """A copy, turned clockwise as seen from above, and raised."""
    occ.rotate(copy := occ.copy(solids), 0, 0, 0, 0, 0, 1, -bearing)
    occ.translate(copy, 0, 0, height)
    return list(copy)


def _cylinder(occ: Any, centre: complex, radius: float, low: float, high: float, seam: float = math.pi) -> Entities:
    """``seam`` is the bearing at which the kernel closes the curved face."""
    made = [(3, occ.addCylinder(centre.real, centre.imag, low, 0, 0, high - low, radius))]
    occ.rotate(made, centre.real, centre.imag, 0, 0, 0, 1, math.pi / 2 - seam)
    return made


def _tube(occ: Any, inside: float, outside: float, low: float, high: float, seam: float = math.pi) -> Entities:
    hole = _cylinder(occ, 0j, inside, low - 1, high + 1, seam)
    return list(occ.cut(_cylinder(occ, 0j, outside, low, high, seam), hole)[0])


def _pipe(occ: Any, assembly: Assembly) -> Entities:
    """The kernel can return a wrong cut without complaint, so each is checked by its volume."""
    bore, outside = assembly.line.bore_radius, assembly.outside_radius
    slots = [(layer.slot, layer.height) for layer in assembly.layers if layer.slot]
    # A seam that runs through the slots' middles meets no coupler and no fin.
    plain = _tube(occ, bore, outside, assembly.low, assembly.high, seam=0.0)
    if not slots:
        return plain
    removed = [_slot_volume(slot, bore, outside) for slot, _ in slots]
    wanted = occ.getMass(*plain[0]) - assembly.sectors * sum(removed)
    for oversize in _OVERSIZES[slots[0][0].ends == "round" :]:
        try:
            pipe = _with_slots(occ, occ.copy(plain), assembly, oversize)
        except Exception:  # Gmsh raises nothing more specific
            continue
        allowed = _SAME_VOLUME * min(assembly.sectors * sum(removed), 15 * min(removed))
        if len(pipe) == 1 and abs(occ.getMass(*pipe[0]) - wanted) < allowed:
            return list(pipe)
    raise SolveError("the CAD kernel could not cut the slots in the pipe; change slot.lip_radius slightly")


def _with_slots(occ: Any, pipe: Entities, assembly: Assembly, oversize: float) -> Entities:
    cutters, tools = dict[Slot, Entities](), Entities()
    for layer in assembly.layers:
        assert layer.slot
        if layer.slot not in cutters:
            cutters[layer.slot] = slot_cutter(
                occ, layer.slot, assembly.line.bore_radius, assembly.line.wall or 0.0, oversize
            )
        for bearing in assembly.slot_bearings:
            tools += _turned(occ, cutters[layer.slot], bearing, layer.height)
        if len(tools) >= _SLOTS_AT_ONCE or layer is assembly.layers[-1]:
            pipe, tools = occ.cut(pipe, tools)[0], []
        _still_working()
    return pipe


def _still_working() -> None:
    """The kernel's time limit is on silence, and a long antenna may take longer than that in all."""
    tell_parent(None)


def _slot_volume(slot: Slot, bore: float, outside: float) -> float:
    """Nearly exact: the outline carried through the curved wall, and the roundings along its edges."""
    half, lip, steps = slot.width / 2, slot.lip_radius, 200
    straight, volume = (slot.length or 0.0) - slot.width * (slot.ends == "round"), 0.0
    for step in range(steps):
        turn = math.pi * (step + 0.5) / steps
        x, strip = half * math.cos(turn), half * math.sin(turn) * math.pi / steps
        length = straight + 2 * half * math.sin(turn) * (slot.ends == "round")
        volume += strip * length * (math.sqrt(outside**2 - x**2) - math.sqrt(bore**2 - x**2))
    # A rounding of an edge where the surface turns through an angle a removes r² (tan(a/2) − a/2).
    turns = (math.acos((half + lip) / (bore + lip)), math.acos(-(half + lip) / (outside - lip)))
    at_a_side, at_an_end = sum(math.tan(turn / 2) - turn / 2 for turn in turns), 2 - math.pi / 2
    round_an_end = math.pi * half * (at_a_side + at_an_end) / 2 if slot.ends == "round" else slot.width * at_an_end
    return volume + 2 * lip**2 * (straight * at_a_side + round_an_end)


def _numbered(assembly: Assembly, name: str, layer: int, slot: int) -> str:
    """Like coupler, coupler_2, layer_7_coupler or layer_7_coupler_2."""
    name = f"layer_{layer}_{name}" if len(assembly.layers) > 1 else name
    return f"{name}_{slot}" if assembly.sectors > 1 else name


def _couplers(occ: Any, assembly: Assembly, drawings: dict[Model, bytes]) -> dict[str, Entities]:
    parts = {}
    with tempfile.TemporaryDirectory() as folder:
        for part, drawing in drawings.items():
            (path := Path(folder) / "coupler.step").write_bytes(drawing)
            parts[part] = occ.importShapes(str(path))
    return {
        _numbered(assembly, "coupler", number, slot): _turned(occ, parts[coupler], first + bearing, height)
        for number, (height, _, coupler, first) in enumerate(assembly.layers, 1)
        if coupler
        for slot, bearing in enumerate(assembly.slot_bearings, 1)
    }


def _shorts(occ: Any, assembly: Assembly) -> dict[str, Entities]:
    """Each is a plate as thick as the wall, which closes the end of the line."""
    wall = assembly.line.wall or 0.0
    spans = {"lower_short": (assembly.low - wall, assembly.low), "short": (assembly.high, assembly.high + wall)}
    return {
        name: _cylinder(occ, 0j, assembly.outside_radius, *span)
        for (name, span), is_shorted in zip(spans.items(), assembly.shorts, strict=True)
        if is_shorted
    }


def _exterior(occ: Any, assembly: Assembly) -> dict[str, Entities]:
    exterior, solids = assembly.exterior, dict[str, Entities]()
    plates = [(_fin(occ, fin, assembly), math.radians(fin.angle)) for fin in exterior.fins]
    for bearing in assembly.slot_bearings:
        for plate, angle in plates:
            solids[f"fin_{len(solids) + 1}"] = _turned(occ, plate, bearing + angle)
    if radome := exterior.radome:
        inside = max(radome.inner_diameter / 2, assembly.outside_radius)
        solids["radome"] = _tube(occ, inside, inside + radome.thickness, assembly.low, assembly.high)
    for number, mount in enumerate(assembly.mounts, 1):
        centre = 1j * cmath.rect(mount.distance, -math.radians(mount.angle))
        solids[f"mount_{number}"] = _cylinder(occ, centre, mount.diameter / 2, assembly.low, assembly.high)
    if exterior.dipole:
        rod = _dipole(occ, exterior.dipole, assembly.outside_radius)
        for number, layer in enumerate(assembly.layers, 1):
            for slot, bearing in enumerate(assembly.slot_bearings, 1):
                solids[_numbered(assembly, "dipole", number, slot)] = _turned(occ, rod, bearing, layer.height)
    return solids


def _dipole(occ: Any, dipole: Dipole, pipe_radius: float) -> Entities:
    """In front of the first slot."""
    radius, tip = dipole.diameter / 2, dipole.length / 2
    half = max(tip - radius, 1e-3 * radius)
    places = [(0, -half - radius), (0, -half), (radius, -half), (radius, half), (0, half), (0, half + radius)]
    points = [occ.addPoint(0, y, z) for y, z in places]
    edges = [occ.addCircleArc(*points[:3]), occ.addLine(*points[2:4]), occ.addCircleArc(*points[3:])]
    plan = occ.addPlaneSurface([occ.addCurveLoop([*edges, occ.addLine(points[-1], points[0])])])
    rod = [entity for entity in occ.revolve([(2, plan)], 0, 0, 0, 0, 0, 1, math.tau) if entity[0] == 3]
    occ.rotate(rod, 0, 0, 0, 0, 1, 0, math.radians(dipole.tilt))
    occ.translate(rod, 0, pipe_radius + dipole.standoff, 0)
    return rod


def _fin(occ: Any, fin: Fin, assembly: Assembly) -> Entities:
    """On the +y axis, with its root cut to the pipe."""
    half, radius, low = fin.thickness / 2, assembly.outside_radius, assembly.low
    centre, root = radius + fin.length - half, min(radius + fin.length - 2 * half, radius / 2)
    places = [(half, centre), (half, root), (-half, root), (-half, centre)]
    points = [occ.addPoint(x, y, low) for x, y in places]
    edges = [occ.addLine(*points[at : at + 2]) for at in range(3)]
    edges.append(occ.addCircleArc(points[3], occ.addPoint(0, centre + half, low), points[0], center=False))
    plate = occ.extrude([(2, occ.addPlaneSurface([occ.addCurveLoop(edges)]))], 0, 0, assembly.high - low)
    pipe = _cylinder(occ, 0j, radius, low - 1, assembly.high + 1)
    return list(occ.cut([entity for entity in plate if entity[0] == 3], pipe)[0])
