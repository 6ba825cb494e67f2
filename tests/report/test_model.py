"""The 3D model, read back by Netgen's own CAD kernel and checked against closed forms."""

import math
import re
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import slotcoax
from slotcoax.geometry.assembly.model import assemble, layer_assembly
from slotcoax.geometry.assembly.write import step_file
from slotcoax.report.model import write_layer_model
from tests.support.cases import EXAMPLE, run

occ = pytest.importorskip("netgen.occ")
INNER, BORE, WALL = 20, 75, 6
LAYER = {
    "line": {"inner_od": 2 * INNER, "outer_id": 2 * BORE, "wall": WALL},
    "slot": {"width": 24, "lip_radius": 2, "length": 250},
    "coupler": {"shape": "round", "radius": 8, "length": 100, "angle": 30},  # it rests on the wall
}
OUTSIDE = {
    "fins": [{"angle": 90, "length": 60, "thickness": 4}],
    "radome": {"inner_diameter": 400, "thickness": 5, "permittivity": 4},
    "dipole": {"length": 200, "diameter": 12, "standoff": 60, "tilt": -25},
    "mount": [{"angle": 135, "distance": 400, "diameter": 100}],
}


def read_step(path):
    names = re.findall(r"MANIFOLD_SOLID_BREP\('(\w+)'", path.read_text())
    return dict(zip(names, occ.OCCGeometry(str(path)).shape.solids, strict=True))


def read_stl(path):
    parts = re.findall(r"(?s)solid (\w+)\n(.*?)endsolid", path.read_text())
    return {
        name: np.array(re.findall(r"vertex (\S+) (\S+) (\S+)", text), float).reshape(-1, 3, 3) for name, text in parts
    }


def holds(solid, x, y, z):
    return sum(part.mass for part in (solid * occ.Sphere(occ.Pnt(x, y, z), 0.02)).solids) > 0


def capsule(radius, length):
    return math.pi * radius**2 * (length - 2 * radius / 3)


def slot_volume(length, ends):
    """A slot through a flat wall. The pipe's curvature adds under 1%."""
    area, rim = (24 * length, 2 * (24 + length))
    if ends == "round":
        area, rim = area - 24**2 * (1 - math.pi / 4), rim - 24 * (4 - math.pi)
    return area * WALL + 2 * rim * 2**2 * (1 - math.pi / 4)


@pytest.mark.slow
def test_a_layer_has_each_part_in_its_place_with_no_overlap(tmp_path):
    case = slotcoax.Case.from_dict(LAYER | OUTSIDE)
    write_layer_model(case, tmp_path / "layer.step")
    solids, length = read_step(tmp_path / "layer.step"), 2 * layer_assembly(case).high
    volumes = {name: solid.mass for name, solid in solids.items()}
    removed = math.pi * ((BORE + WALL) ** 2 - BORE**2) * length - volumes.pop("pipe")
    assert removed == pytest.approx(slot_volume(250, "square"), rel=0.01)
    assert volumes == pytest.approx(
        {
            "inner_conductor": math.pi * INNER**2 * length,
            "coupler": capsule(8, 100),
            "fin_1": (58 * 4 + 2 * math.pi + 4**3 / 24 / 81) * length,
            "radome": math.pi * (205**2 - 200**2) * length,
            "mount_1": math.pi * 50**2 * length,
            "dipole": capsule(6, 200),
        },
        rel=1e-4,
    )
    centres = {name: tuple(solid.center) for name, solid in solids.items()}
    assert centres["coupler"] == pytest.approx((67 / 2, 67 * 3**0.5 / 2, 0), abs=1e-3)
    assert centres["mount_1"] == pytest.approx((400 / 2**0.5, -400 / 2**0.5, 0), abs=1e-3)
    assert centres["fin_1"][0] > BORE and centres["dipole"] == pytest.approx((0, 141, 0), abs=1e-3)
    assert holds(solids["dipole"], -90 * math.sin(math.radians(25)), 141, 90 * math.cos(math.radians(25)))
    for one, other in combinations(solids.values(), 2):
        assert sum(part.mass for part in (one * other).solids) < 1e-3
    # The slot is as long as it is drawn, and the edges of its ends are rounded.
    at_the_end = [holds(solids["pipe"], 1, y, z) for y, z in ((78, 124.9), (78, 125.1), (80.8, 125.2), (75.2, 125.2))]
    assert at_the_end == [False, True, False, False]


@pytest.mark.slow
def test_an_antenna_has_every_layer_and_its_short(tmp_path):
    bar = {"shape": "sharp", "width": 10, "edge_radius": 2, "gap": 30, "length": 100, "angle": 30}
    case = slotcoax.Case.from_dict(LAYER).replace({"slot.count": 2, "slot.ends": "round", "coupler": bar})
    layers = [(0, case), (500, case.replace({"slot.length": 240, "coupler.gap": 35}))]
    (path := tmp_path / "antenna.step").write_bytes(step_file(assemble(layers, -300, 900, (False, True)), "antenna"))
    solids = read_step(path)
    couplers = [f"layer_{layer}_coupler_{slot}" for layer in (1, 2) for slot in (1, 2)]
    assert set(solids) == {"pipe", "inner_conductor", "short", *couplers}
    removed = math.pi * ((BORE + WALL) ** 2 - BORE**2) * 1200 - solids["pipe"].mass
    assert removed == pytest.approx(2 * (slot_volume(250, "round") + slot_volume(240, "round")), rel=0.01)
    assert [solids[name].center[2] for name in couplers] == pytest.approx([0, 0, 500, 500], abs=1e-3)
    assert [solids[name].mass for name in couplers] == pytest.approx([25e3, 25e3, 20e3, 20e3], rel=0.025)
    assert solids[couplers[1]].center[1] == pytest.approx(-solids[couplers[0]].center[1])
    assert solids["short"].center[2] == pytest.approx(900 + WALL / 2)
    for one, other in combinations(solids.values(), 2):
        assert sum(part.mass for part in (one * other).solids) < 1e-3


@pytest.mark.slow
def test_each_solid_of_an_stl_file_is_closed_and_faces_outward(tmp_path):
    case = slotcoax.Case.from_dict(LAYER | {"dipole": OUTSIDE["dipole"]})
    write_layer_model(case, tmp_path / "layer.stl")
    solids, length = read_stl(tmp_path / "layer.stl"), 2 * layer_assembly(case).high
    for corners in solids.values():
        facets = np.unique(corners.reshape(-1, 3).round(4) + 0.0, axis=0, return_inverse=True)[1].reshape(-1, 3)
        edges = Counter((facet[at - 1], facet[at]) for facet in facets.tolist() for at in range(3))
        assert all(edges[end, start] == count for (start, end), count in list(edges.items()))
    assert {name: np.linalg.det(corners).sum() / 6 for name, corners in solids.items()} == pytest.approx(
        {
            "pipe": math.pi * ((BORE + WALL) ** 2 - BORE**2) * length - slot_volume(250, "square"),
            "inner_conductor": math.pi * INNER**2 * length,
            "coupler": capsule(8, 100),
            "dipole": capsule(6, 200),
        },
        rel=0.005,
    )


def test_the_ports_stand_farther_off_near_the_cut_off():
    case = slotcoax.Case.from_dict(LAYER)
    assert 127 + 0.35 * 545 < layer_assembly(case, [550e6]).high < 340 < 500 < layer_assembly(case, [960e6]).high


def test_a_section_alone_has_no_model(tmp_path):
    outcome = run("solve", EXAMPLE, "--export", tmp_path / "layer.step")
    assert outcome.status == 2 and "slot.length: is missing, and the 3D model needs it" in outcome.err
