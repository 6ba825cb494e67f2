"""The wave's error estimate on seeded random layers, against a solve to a fifth of the tolerance."""

import statistics
import sys

import common  # isort: skip

from slotcoax import solve_wave
from slotcoax.solver.wave.band import LEAST_FRACTION
from tests.support.waves import random_layer

LAYERS = 100

if __name__ == "__main__":
    common.print_machine()
    errors, ratios, times = [], [], []
    for seed in range(LAYERS):
        case = random_layer(seed)
        times.append(common.seconds(lambda case=case: solve_wave(case)))
        (found,), (finer,) = solve_wave(case).points, solve_wave(case, wave_tolerance=0.004).points
        errors.append(abs(found.radiated - finer.radiated) / max(finer.radiated, LEAST_FRACTION))
        ratios.append(errors[-1] / found.relative_error)
    print(f"error: median {statistics.median(errors):.2%}, largest {max(errors):.2%}; over estimate {max(ratios):.2f}")
    print(f"time: median {statistics.median(times):.2f} s, longest {max(times):.2f} s")
    sys.exit(0 if max(errors) <= 0.02 else 1)
