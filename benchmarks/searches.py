"""The search against dense sweeps: on seeded random sections, and on a whole layer with four searched dimensions."""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor

import common  # isort: skip
import numpy as np
from scipy.optimize import brentq

import slotcoax
from slotcoax.rating.field import gain_db, solve_field
from slotcoax.rating.result import largest_peak
from tests.support.searches import judge_search

AT_ONE_DRIVE = {"system.radiated": 0.01, "coupler.gap": 25, "optimize.round_to": None, "optimize.slot.length": None}
LAYER = slotcoax.load_case(common.ROOT / "cases" / "sharp.toml", AT_ONE_DRIVE)
DRIVE = solve_field(LAYER.design)[1].slot.drive


def sections(pool, count):
    behind, short, solves, converged = np.array(list(pool.map(judge_search, range(count)))).T
    print(f"{count} sections: at most {behind.max():.4f} dB behind the sweep and {100 * short.max():.3f}% short")
    print(f"solves: median {np.median(solves):.0f}, most {solves.max():.0f}; {(converged == 0).sum()} did not converge")
    return behind.max() <= 0.02 and short.max() <= 5e-4


def at_the_drive(sizes):
    """The largest hotspot by a full solve, at the gap that just holds the drive: better than any grid of gaps."""
    plan = LAYER.optimize
    values = {"shape": "d", **dict(zip(("radius", "edge_radius", "end_radius"), sizes, strict=True))}
    changes = {key if "." in key else f"coupler.{key}": value for key, value in (plan.fixed | values).items()}

    def case(gap):
        return LAYER.replace(changes | {"coupler.gap": gap})

    try:
        gap = brentq(lambda gap: solve_field(case(gap).design)[1].slot.drive - DRIVE, *plan.ranges["gap"], xtol=1e-3)
        return largest_peak(slotcoax.rate(case(gap), wave=False))
    except (slotcoax.CaseError, ValueError):
        return np.inf


def layer(pool):
    optimum, ranges = slotcoax.optimize_coupler(LAYER, wave=False), LAYER.optimize.ranges
    axes = [np.geomspace(*ranges[key], steps) for key, steps in (("radius", 7), ("edge_radius", 8), ("end_radius", 6))]
    peaks = np.array(list(pool.map(at_the_drive, itertools.product(*(axis.tolist() for axis in axes)))))
    behind = gain_db(largest_peak(optimum.best), peaks.min())
    print(f"a whole layer: {behind:+.3f} dB behind the best of {np.isfinite(peaks).sum()} full solves,", end=" ")
    print(f"in {optimum.end_solves} solves in 3D")
    return behind <= 0.15


if __name__ == "__main__":
    common.print_machine("scipy")
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    with ProcessPoolExecutor() as pool:
        outcomes = [layer(pool), not count or sections(pool, count)]
    sys.exit(0 if all(outcomes) else 1)
