"""The solver's true error on seeded random sections, against much finer solves, and how well it estimates it."""

import sys
from concurrent.futures import ProcessPoolExecutor

import common  # isort: skip
import numpy as np

from tests.support.sections import errors_against_a_fine_solve

if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    common.print_machine("gmsh", "scikit-fem")
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(errors_against_a_fine_solve, range(count), chunksize=4))
    print(f"{count} sections, none failed")
    print(f"{'':22}{'median':>9}{'largest':>9}{'error / estimate':>18}{'coupling':>10}")
    honest = True
    for path in outcomes[0]:
        error, estimate, coupling, tolerance = np.array([outcome[path] for outcome in outcomes]).T
        ratio = (error / estimate)[error > 1e-5].max(initial=0)
        honest &= ratio <= 2 and max(error.max(), coupling.max()) <= tolerance[0]
        print(f"{path:22}{np.median(error):9.1e}{error.max():9.1e}{ratio:18.2f}{coupling.max():10.1e}")
    sys.exit(0 if honest else 1)
