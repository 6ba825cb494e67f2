"""Searches at a given radiated fraction. Each winner is solved again more finely, and two are set beside a dense grid.

Give a number to run fewer searches, and a second one for how many of them get the grid.
"""

import itertools
import sys
from contextlib import suppress

import common  # isort: skip
import numpy as np

from slotcoax import CaseError, optimize_coupler, rate, solve_wave
from slotcoax.rating.field import gain_db
from slotcoax.rating.result import largest_peak
from slotcoax.search.hold import hold_radiated
from tests.support.waves import random_layer

STEPS = (5, 9)


def problem(seed):
    """The radiated fraction is one that the layer can reach: between half and all of its own."""
    case = random_layer(seed, counts=(1, 1, 2))
    coupler, length, annulus = case.coupler, case.slot.length, case.line.annulus
    key = "radius" if coupler.shape == "round" else "edge_radius"
    plan = {key: [0.6 * getattr(coupler, key), 1.2 * getattr(coupler, key)], "gap": [0.25 * annulus, 0.8 * annulus]}
    radiated = np.random.default_rng(seed).uniform(0.5, 1) * solve_wave(case).points[0].radiated
    plan |= {"slot.length": [0.94 * length, 1.06 * length], "radiated": float(radiated)}
    return case.replace({"optimize": plan | ({"round_to": 0.1} if seed % 2 else {})}), key


def best_of_a_grid(case, key):
    """Each design's gap is moved until it radiates the wanted fraction, and it is then rated in full."""
    ranges, peaks = case.optimize.ranges, []
    axes = (np.linspace(*ranges[name], count).tolist() for name, count in zip((key, "slot.length"), STEPS, strict=True))
    for size, length in itertools.product(*axes):
        with suppress(CaseError):
            design = case.replace({f"coupler.{key}": size, "slot.length": length})
            design = hold_radiated(design, case.optimize.levels["radiated"], 0.02)
            if ranges["gap"][0] <= design.coupler.gap <= ranges["gap"][1]:
                peaks.append(largest_peak(rate(design)))
    return min(peaks)


def judge(seed, with_grid):
    case, key = problem(seed)
    optimum = optimize_coupler(case)
    miss = solve_wave(optimum.best_case, wave_tolerance=0.004).points[0].radiated / optimum.required_radiated - 1
    behind = gain_db(largest_peak(optimum.best), best_of_a_grid(case, key)) if with_grid else None
    return miss, behind, optimum.shortfall


if __name__ == "__main__":
    layers, grids = map(int, (*sys.argv[1:], *(20, 2)[len(sys.argv) - 1 :]))
    common.print_machine()
    found = [judge(seed, seed < grids) for seed in range(layers)]
    for seed, (miss, behind, shortfall) in enumerate(found):
        print(
            f"{seed:2} radiated {miss:+.1%}", "" if behind is None else f"{behind:+.3f} dB behind the grid", shortfall
        )
    sys.exit(0 if all(abs(miss) <= 0.04 and (behind or 0) <= 0.15 for miss, behind, _ in found) else 1)
