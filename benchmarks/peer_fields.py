"""The field on a bar's true ends, in slotcoax and in NGSolve. Each layer takes NGSolve about four minutes.

None of these layers is a reference case. Give their names to run only some.
"""

import math
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import common  # isort: skip
import ngsolve as ng
import numpy as np
import peer_wave
from netgen import occ

from slotcoax import rate
from slotcoax.geometry.kernel import in_kernel
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.placing import end_model
from slotcoax.geometry.solid.write import step_bytes
from tests.support.cases import tuned

THICK = {"line.wall": 8, "slot.lip_radius": 3.5, "coupler.angle": None, "system.stations.bandwidth": "1 kHz"}
LAYERS = {
    "off resonance": {"slot.length": 285, "coupler.gap": 25, "coupler.end_radius": 7.4},
    "short rod": {
        "slot.length": 245,
        "coupler": {"shape": "round", "radius": 8, "stem_width": 8, "gap": 24, "length": 80},
    },
    "large line": {
        "line": {"inner_od": 99.31, "outer_id": 228.6, "wall": 14},
        "slot.length": 320,
        "coupler": {
            "shape": "d",
            "radius": 20,
            "width": 30,
            "edge_radius": 9,
            "gap": 22,
            "length": 130,
            "end_radius": 9,
        },
    },
}


def true_bar(case):
    """The solid, reaching a little into the wall, and its record."""
    section = build_section(case.design)
    model = replace(end_model(section, shortened=False), contact=case.line.wall / 20)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "bar.step").write_bytes(in_kernel(step_bytes, model))
        solid = occ.OCCGeometry(str(path)).shape.solids[0]
    return solid.Rotate(occ.Axis((0, 0, 0), occ.Z), -math.degrees(section.placement.bearing)), model.part


def surface_fields(case, settings, turn):
    """The radiated fraction, and the largest field on the bar (1/m). An element on its end spans ``turn`` radians."""
    (solid, bar), line = true_bar(case), case.line
    shape = peer_wave.air(case, case.system.stations[0].centre_frequency, solid)
    tip = line.inner_radius + case.coupler.gap
    least = min(bar.end_radius, case.coupler.edge_radius or math.inf)
    for face in shape[0].faces:
        radius = math.hypot(*(face.center[axis] for axis in (0, 1)))
        low, high = face.bounding_box
        small = max(high[0] - low[0], high[1] - low[1]) < line.annulus
        if face.name == "metal" and small and tip - 1 < radius < tip + 0.7 * (line.bore_radius - tip):
            face.name = "bar"
            face.maxh = least * turn * (1 if low[2] > 1 else 2)
    fields = []
    fraction, _ = peer_wave.solve(shape, settings, fields)
    mesh, largest = fields[0].space.mesh, 0.0
    space = ng.H1(mesh, order=2, complex=True, definedon=mesh.Boundaries("bar"))
    u, v = space.TnT()
    mass = ng.BilinearForm(u * v * ng.ds("bar")).Assemble().mat.Inverse(space.GetDofs(mesh.Boundaries("bar")))
    points = mesh.MapToAllElements(ng.IntegrationRule(ng.TRIG, 4), mesh.Boundaries("bar"))
    for sign in (1, -1):  # the pointwise field of edge elements is noisy, so it is projected on smooth functions
        normal = ng.BoundaryFromVolumeCF(fields[0] + sign * fields[1]) * ng.specialcf.normal(3)
        charge = ng.GridFunction(space)
        charge.vec.data = mass * ng.LinearForm(normal * v * ng.ds("bar", bonus_intorder=2)).Assemble().vec
        largest = max(largest, np.abs(charge(points)).max())
    return fraction, 500 * largest / math.log(line.bore_radius / line.inner_radius)


if __name__ == "__main__":
    common.print_machine("ngsolve")
    for name in sys.argv[1:] or LAYERS:
        ours = rate(tuned(THICK).replace(LAYERS[name]))
        fraction, field = surface_fields(ours.case, peer_wave.Settings(3, 1, 0.9, 2), 0.5)
        own = ours.hotspots["ends"].peak_per_m
        print(
            f"{name}: radiates {ours.wave.radiated:.2%} against {fraction:.2%}; "
            f"ends {own:.1f} /m against {field:.1f}, {20 * math.log10(own / field):+.2f} dB",
            flush=True,
        )
