"""The full-wave error estimates on seeded random layers, against a solve to a fifth of the tolerance.

Half of the layers are moved to between 0.9 and 0.96 of the first higher mode's cut-off. Give a number to run fewer.
"""

import statistics
import sys

import common  # isort: skip

from slotcoax import SolveError, rate
from tests.support.waves import layer_near_cutoff, random_layer

LEAST_FRACTION = 1e-4  # a weaker layer is held to the absolute error of this one


def errors(case):
    """Each quantity's error and its estimate. A hotspot under half of the largest cannot set a rating."""
    found, finer = rate(case), rate(case, wave_tolerance=0.004)
    miss = abs(found.wave.radiated - finer.wave.radiated) / max(finer.wave.radiated, LEAST_FRACTION)
    yield "radiated fraction", miss, found.wave.relative_error
    largest = finer.hotspots[finer.limiting_hotspot].peak_per_m
    for name, spot in found.hotspots.items():
        if (true := finer.hotspots[name].peak_per_m) > largest / 2:
            yield name, abs(spot.peak_per_m / true - 1), spot.relative_error


if __name__ == "__main__":
    common.print_machine()
    found = {}
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 40):
        try:
            for name, error, estimate in errors(layer_near_cutoff(seed) if seed % 2 else random_layer(seed)):
                found.setdefault(name, []).append((error, error / estimate, seed))
        except SolveError as error:
            print(f"seed {seed}: {error}", flush=True)
    for name, rows in found.items():
        sizes, (_, ratio, seed) = [row[0] for row in rows], max(rows, key=lambda row: row[1])
        print(
            f"{name:18} {len(rows):3} layers: median {statistics.median(sizes):.2%}, largest {max(sizes):.2%}; "
            f"at most {ratio:.2f} of its estimate (seed {seed})"
        )
    sys.exit(0 if max(row[1] for rows in found.values() for row in rows) <= 1 else 1)
