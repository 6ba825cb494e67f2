"""The onsets of breakdown against boundary elements on seeded random sections, and their cost beside a solve."""

import sys
import time

import common  # isort: skip
import numpy as np

import slotcoax
from slotcoax.geometry.section import build_section
from slotcoax.geometry.sizing import divide
from tests.support.boundary_elements import ratios_to_the_product
from tests.support.sections import random_case

MOST_EDGES = 220  # the boundary elements' matrix is dense

if __name__ == "__main__":
    common.print_machine("gmsh", "scikit-fem")
    cases = [random_case(seed) for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 50)]
    cases = [case for case in cases if len(divide(build_section(case.design), 1.0)) <= MOST_EDGES]
    errors = np.array([ratios_to_the_product(case) for case in cases]) - 1
    for name, own in zip(("DC", "RF, CW", "RF, pulsed"), errors.T, strict=True):
        print(f"{name:12}{own.min():+.1%} to {own.max():+.1%} on {len(cases)} sections")
    for name in ("round", "d", "sharp"):
        began = time.process_time()
        result = slotcoax.rate(common.ROOT / "cases" / f"{name}.toml")
        solved = time.process_time()
        assert result.hipot.onset_v
        print(f"{name:12}the DC onset adds {(time.process_time() - solved) / (solved - began):.0%} to rate()")
    sys.exit(0 if errors.max() <= 0.02 and errors.min() >= -0.04 else 1)
