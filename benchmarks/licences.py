"""The fit of the fins, on a seeded sample of filed patterns whose least field is at least 0.1.

    python benchmarks/licences.py FILED.csv [--count 40] [--reduction 0.1]

Each row of the file has a call sign first, and ends with the relative field every 10°. The layer is that of
cases/finned.toml with no radome, in a 6-1/8 inch pipe on channel 27. Each fit is checked afresh against straight lines
between the pattern's rows. One that is not both inside and filled is fitted again with antenna.erp_reduction.
"""

import argparse
import csv
import random
import time
from pathlib import Path
from typing import NamedTuple

import common
import numpy as np

import slotcoax

BEARINGS = np.arange(0, 360, 10)
LAYER = common.ROOT / "cases" / "finned.toml"
FILLED, ROUNDING = 0.85, 5e-4


class Outcome(NamedTuple):
    is_inside: bool
    rms_ratio: float
    more_db: float
    slots: int
    fins: int
    seconds: float


def sample(file, count, seed):
    rows = list(csv.reader(file.read_text().splitlines()))[1:]
    patterns = [(row[0], np.array(row[-len(BEARINGS) :], float)) for row in rows]
    return random.Random(seed).sample([(name, one / one.max()) for name, one in patterns if one.min() >= 0.1], count)


def joined(fields):
    return np.interp(np.arange(360), BEARINGS, fields, period=360)


def widest_lobe(fields):
    """The half-power width in degrees of the widest Gaussian lobe that reaches 1 and stays under the envelope."""
    allowed = joined(fields) + ROUNDING
    aside = (np.arange(360) - np.flatnonzero(allowed >= 1)[:, None] + 180) % 360 - 180
    curvature = (-np.log(allowed) / np.maximum(aside**2, 1e-9)).max(axis=1).min()
    return min(2 * np.sqrt(np.log(2) / 2 / max(curvature, 1e-9)), 360)


def fitted(fields, reduction):
    antenna = {"layers": 8, "pattern": np.column_stack([BEARINGS, fields]).tolist(), "erp_reduction": reduction}
    bare = slotcoax.load_case(LAYER).replace({"fins": None, "radome": None, "antenna": None})
    start = time.process_time()
    case = slotcoax.fit_fins(bare.replace({"antenna": antenna})).case
    seconds, pattern = time.process_time() - start, slotcoax.azimuth_pattern(case)
    is_inside = pattern.passes and (pattern.field - joined(fields) * 10 ** (reduction / 20)).max() <= ROUNDING
    envelope, slots = pattern.envelope, case.slot.count
    fins = len(case.fins or ()) * slots
    return Outcome(bool(is_inside), envelope.rms_ratio, envelope.erp_reduction_db, slots, fins, seconds)


def report(title, outcomes):
    inside, fill, more, _, fins, seconds = np.array(outcomes, float).T
    print(f"{title}: {inside.sum():g} of {len(inside)} are inside, and {inside @ (fill >= FILLED):g} are also filled.")
    print(f"  Medians: RMS {np.median(fill):.1%}, {np.median(fins):g} fins, {np.median(seconds):.1f} s.")
    if not inside.all():
        print(f"  The others need {np.median(more[inside == 0]):.2f} dB more, and {more.max():.2f} dB at the most.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--reduction", type=float, default=0.1, help="in dB")
    options = parser.parse_args()
    if not options.file.exists():
        print(f"Skipped, since {options.file} is not there.")
        return
    print("station  lobe, °  reduction  inside    RMS  more dB  slots  fins  CPU, s")
    exact, reduced = [], []
    for name, fields in sample(options.file, options.count, options.seed):
        tried = []
        for reduction in (0.0, options.reduction):
            tried.append(one := fitted(fields, reduction))
            row = (name, widest_lobe(fields), reduction, *one)
            print("{:9} {:6.0f} {:10g}  {!s:6} {:6.1%} {:8.3f} {:6} {:5} {:7.1f}".format(*row), flush=True)
            if one.is_inside and one.rms_ratio >= FILLED:
                break
        exact.append(tried[0])
        reduced.append(max(tried, key=lambda one: (one.is_inside, one.rms_ratio if one.is_inside else -one.more_db)))
    report("With the peak at the licensed maximum", exact)
    report(f"With the peak up to {options.reduction:g} dB under it", reduced)


if __name__ == "__main__":
    main()
