"""Seeded random bars: every shape, 1 to 4 slots, edges down to 0.25 mm, and lengths from 20 to 400 mm."""

import math
from unittest import mock

import numpy as np

from slotcoax import Case, CaseError
from slotcoax.case.schema.hardware import LINE_SIZES
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.placing import end_model
from slotcoax.solver.ends.peak import solve_end


def random_bar(seed):
    random = np.random.default_rng(seed)
    kind = seed % 10
    while True:
        try:
            case = Case.from_dict(_draw(random, kind))
            end_model(build_section(case.design))
        except CaseError:
            continue
        return case


def fine_peak(case):
    """The peak on a much finer mesh of higher order, with twice as much of the bar's plain middle."""
    with mock.patch("slotcoax.geometry.solid.placing.MIDDLE", 1.6):
        return solve_end(end_model(build_section(case.design)), 1.5e-3)


def _draw(random, kind):
    def between(least, most):
        return math.exp(random.uniform(math.log(least), math.log(max(least, most))))

    size = random.choice(list(LINE_SIZES)[2:])
    bore, inner = (25.4 * inches for inches in LINE_SIZES[size])
    annulus = (bore - inner) / 2
    gap = annulus * random.uniform(0.1, 0.85)
    depth, width = annulus - gap, bore * between(0.03, 0.25)
    rod, edge = between(1, depth / 2), between(0.25, width / 2)
    lean, waist = random.uniform(-0.3, 0.3) * width, width * random.uniform(0.3, 0.8)
    d = {"shape": "d", "radius": width / 2 * between(1, 12), "width": width, "edge_radius": edge}
    sharp = {"shape": "sharp", "width": width, "edge_radius": edge}
    taper = [[-waist, 0], [waist, 0], [width, 2 * annulus], [-width, 2 * annulus]]
    lopsided = [[-width / 2, abs(lean)], [width / 2, 0], [width / 2 + lean, 2 * annulus], [-width / 2, 2 * annulus]]
    coupler, radius = [
        ({"shape": "round", "radius": rod, "stem_width": 2 * rod * between(0.15, 1)}, rod),
        ({"shape": "round", "radius": rod} | ({} if random.random() < 0.5 else {"gap": None}), rod),
        (d, edge),
        (d, None),
        ({"shape": "d", "radius": depth / 2 * between(1, 6)}, depth / 2),
        (sharp, edge),
        (sharp, None),
        (sharp | {"edge_radius": random.choice([0.25, width / 2])}, 0.25),
        ({"shape": "outline", "points": taper, "edge_radius": edge}, edge),
        ({"shape": "outline", "points": lopsided, "edge_radius": edge}, edge),
    ][kind]
    end = between(edge, 40) if radius is None else None if random.random() < 0.5 else between(0.25, radius)
    line = {"size": size, "wall": 4}
    if random.random() < 0.1:
        line |= {"offset": gap * random.uniform(0, 0.3), "offset_angle": random.uniform(0, 360)}
    return {
        "line": line,
        "slot": {"width": 0.15 * bore, "lip_radius": 1.5, "count": int(random.integers(1, 5))},
        "coupler": {"gap": gap, "length": between(20, 400), "end_radius": end} | coupler,
    }
