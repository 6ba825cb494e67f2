"""Seeded random sections over the whole range that slotcoax claims."""

import math

import numpy as np

from slotcoax.case.model import Case
from slotcoax.errors import CaseError
from slotcoax.geometry.section import build_section


def random_case(seed):
    """A valid case: 7/8 to 14 inch pipe, gaps from 2% to 90% of the annulus, edges down to 0.02 mm."""
    random = np.random.default_rng(seed)
    while True:
        try:
            case = Case.from_dict(_draw(random))
            build_section(case.design)
        except CaseError:
            continue
        return case


def _draw(random):
    def between(least, most):
        return math.exp(random.uniform(math.log(least), math.log(max(least, most))))

    bore = between(19.9, 356)
    inner = bore / random.uniform(1.8, 4.5)
    annulus, wall = (bore - inner) / 2, bore * between(0.008, 0.08)
    gap = annulus * (random.uniform(0.02, 0.9) if random.random() < 0.7 else between(0.02, 0.9))
    depth, width = annulus - gap, bore * between(0.01, 0.4)
    rod, edge = between(0.02, depth / 2), between(0.02, width / 2)
    couplers = [
        {"shape": "round", "radius": rod, "gap": gap, "stem_width": 2 * rod * between(0.05, 1)},
        {"shape": "round", "radius": rod, "gap": gap},
        {"shape": "round", "radius": depth / 2},
        {"shape": "d", "radius": width / 2 * between(1, 30), "gap": gap, "width": width, "edge_radius": edge},
        {"shape": "d", "radius": width / 2 * between(1, 4), "gap": gap, "width": width, "edge_radius": edge},
        {"shape": "d", "radius": depth / 2 * between(1, 50), "gap": gap},
        {"shape": "sharp", "gap": gap, "width": width, "edge_radius": edge},
        {"shape": "sharp", "gap": gap, "width": width, "edge_radius": random.choice([0.02, width / 2])},
    ]
    coupler = couplers[random.integers(len(couplers))]
    coupler |= [{}, {"clearance": bore * between(1e-4, 0.1)}, {"angle": random.uniform(-60, 120)}][random.integers(3)]
    case = {"line": {"inner_od": inner, "outer_id": bore, "wall": wall}, "coupler": coupler}
    if random.random() < 0.15:
        case["line"] |= {"offset": gap * random.uniform(0, 0.5), "offset_angle": random.uniform(0, 360)}
    if random.random() < 0.95:
        lip = wall / 2 if random.random() < 0.15 else between(0.02, wall / 2)
        count = int(random.choice([1, 1, 1, 1, 2, 2, 3, 4, 6, 8]))
        case["slot"] = {"width": bore * between(0.02, 0.7), "lip_radius": lip, "count": count}
    return case
