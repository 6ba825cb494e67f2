"""Seeded random searches on sections, and the dense sweep that each is judged by."""

import itertools

import numpy as np

from slotcoax import Case, CaseError, SolveError, optimize_coupler, rate
from slotcoax.case.schema.hardware import LINE_SIZES
from slotcoax.rating.field import gain_db
from slotcoax.tolerance.nearby import NearbySolver


def random_search(seed):
    """Slack, binding and free couplings, boxes that are partly unbuildable, and mostly automatic angles."""
    random = np.random.default_rng(seed)
    while True:
        try:
            case = Case.from_dict(_draw(random, seed % 7))
            own = rate(case).field.coupling
        except CaseError:
            continue
        level = ["keep", "free", own * random.uniform(0.01, 0.2), own * random.uniform(0.5, 1.5)][seed % 4]
        return case.replace({"optimize.coupling": level})


def dense_best(case):
    """The lowest peak on a grid over the box that holds the coupling; None if no point does."""
    plan, solver, peaks = case.optimize, NearbySolver(1e-3), []
    least = {"keep": rate(case).field.coupling, "free": 0}.get(plan.coupling, plan.coupling)
    steps = {2: 28, 3: 11}[len(plan.ranges)]
    fixed = {f"coupler.{key}": value for key, value in (plan.fixed | {"shape": plan.shapes[0]}).items()}
    for values in itertools.product(*(np.linspace(*pair, steps).tolist() for pair in plan.ranges.values())):
        try:
            changes = {f"coupler.{key}": value for key, value in zip(plan.ranges, values, strict=True)}
            field, _ = solver.field(case.replace(fixed | changes).design)
        except (CaseError, SolveError):
            continue
        peaks += [field.largest_peak_per_m] * (field.coupling >= least)
    return min(peaks, default=None)


def judge_search(seed, dense=dense_best):
    """How far (dB) the search is behind the sweep, how far short of its coupling by a finer solve, and its solves."""
    best = dense(case := random_search(seed))
    try:
        optimum = optimize_coupler(case)
    except SolveError:
        return (np.inf if best else 0.0), 0.0, 0, True
    field = rate(optimum.best_case, tolerance=1e-4).field
    least = rate(case, tolerance=1e-4).field.coupling if case.optimize.coupling == "keep" else optimum.required_coupling
    behind = gain_db(field.largest_peak_per_m, best) if best else 0.0
    return behind, 1 - field.coupling / least if least else 0.0, optimum.solves, optimum.converged


def _draw(random, kind):
    size = random.choice(list(LINE_SIZES)[2:])
    bore, inner = (25.4 * inches for inches in LINE_SIZES[size])
    room, width = (bore - inner) / 2, bore * random.uniform(0.05, 0.2)
    gap = {"gap": [room * random.uniform(0.03, 0.35), room * random.uniform(0.6, 0.99)]}
    rod = {
        "shape": "round",
        "radius": room * random.uniform(0.04, 0.15),
        "stem_width": room * random.uniform(0.03, 0.08),
    }
    bar = {"shape": "sharp", "width": width, "edge_radius": width * random.uniform(0.02, 0.2)}
    radius = {"radius": [0.03 * room, room * random.uniform(0.2, 0.7)]}
    edge, face = {"edge_radius": [0.01 * width, width * random.uniform(0.3, 0.8)]}, {"radius": [0.3 * width, 6 * width]}
    baseline, plan = [
        (rod, rod | radius | gap),
        (rod, radius | gap | {"shape": "round", "stem_width": [0.02 * room, room]}),
        (bar, edge | gap | {"shape": "sharp"}),
        (bar, edge | gap | {"shape": "sharp", "width": [0.3 * width, 3 * width]}),
        (bar, edge | face | gap | {"shape": "d"}),
        (bar, face | gap | {"shape": "d"}),
        (rod, radius | {"shape": "round", "angle": [5, 60]} | (gap if random.random() < 0.5 else {})),
    ][kind]
    angle = {"angle": random.uniform(20, 45)} if random.random() < 0.25 else {}
    return {
        "line": {"size": size, "wall": 4},
        "slot": {
            "width": 0.16 * bore,
            "lip_radius": random.uniform(0.3, 2),
            "count": int(random.choice([1, 1, 2, 3, 4])),
        },
        "coupler": baseline | angle | {"gap": room * random.uniform(0.35, 0.65)},
        "optimize": plan,
    }
