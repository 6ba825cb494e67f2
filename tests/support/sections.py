"""Seeded random sections over the whole range that slotcoax claims."""

import math

import numpy as np

from slotcoax import rate
from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError
from slotcoax.geometry.section import build_section
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.field import SURFACES, solve_field
from slotcoax.rating.wave import check_ratable
from slotcoax.solver.adaptive import assemble
from slotcoax.solver.moving import MovableMesh
from slotcoax.solver.peaks import SHIELDED
from slotcoax.solver.solution import solve_assembled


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


def random_layer(seed):
    """A random section whose slots radiate. One that stands free or has no slot is drawn again."""
    random = np.random.default_rng(seed)
    while True:
        case = random_case(int(random.integers(2**31)))
        system = {"radiated": 10 ** random.uniform(-2.5, -0.3), "stations": [{"power": "1 kW", "frequency": "500 MHz"}]}
        try:
            case = case.replace({"slot.length": random.uniform(250, 440), "system": system})
            build_section(case.design)
            check_ratable(case, Accuracy())
        except CaseError:
            continue
        return case


def slot_errors_against_a_fine_solve(seed):
    """The true and estimated error of the slot's peaks and of each hotspot, the drive's error, and the result."""
    result = rate(case := random_layer(seed))
    slot, fine = result.slot_field, solve_assembled(assemble(build_section(case.design), 7, 0.5), 1e-6)
    floor = SHIELDED * max(peak.field for peak in fine.slot.peaks.values())
    pairs = [
        (abs(slot.peak_per_m[SURFACES[surface]] - peak.field) / max(peak.field, floor), slot.relative_error)
        for surface, peak in fine.slot.peaks.items()
    ]
    for surface, peak in fine.surface.peaks((1.0, slot.volts_per_line_volt)).items():
        spot = result.hotspots[SURFACES[surface]]
        pairs.append((abs(spot.peak_per_m / peak.field - 1), spot.relative_error))
    return pairs, abs(slot.drive - fine.slot.drive) / max(fine.slot.drive, 1e-3), result


def errors_against_a_fine_solve(seed):
    """For each path through the solver: the peaks' true error, its estimate, the coupling's error, the tolerance."""
    case = random_case(seed)
    design, count = case.design, case.slot.count if case.slot else 1
    fine, bare = (
        solve_assembled(assemble(build_section(one), 7, 0.5), 1e-6) for one in (design, design._replace(coupler=None))
    )
    coupling = (fine.capacitance / bare.capacitance - 1) / count
    paths = {
        "default": (1e-3, None),
        "--tolerance 1e-4": (1e-4, None),
        "default, moved mesh": (1e-3, _movable_nearby(case)),
    }
    outcome = {}
    for name, (tolerance, movable) in paths.items():
        field, _ = solve_field(design, tolerance, movable)
        floor = SHIELDED * field.largest_peak_per_m
        error = max(
            abs(field.peak_per_m[SURFACES[surface]] - peak.field) / max(peak.field, floor)
            for surface, peak in fine.peaks.items()
        )
        outcome[name] = (error, field.relative_error, abs(field.coupling / coupling - 1), tolerance)
    return outcome


def _movable_nearby(case):
    coupler = case.coupler
    for factor in (0.88, 1.12):
        sizes = {key: getattr(coupler, key) for key in ("radius", "width", "edge_radius", "stem_width", "gap")}
        try:
            nearby = case.replace({f"coupler.{key}": size * factor for key, size in sizes.items() if size})
            return MovableMesh(solve_field(nearby.design)[1])
        except CaseError:
            continue
    return None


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
