"""How a sweep scales with workers and with its length, run as a user runs it, start-up included."""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import common  # isort: skip
import psutil

REPEATS = int(sys.argv[1]) if len(sys.argv) > 1 else 3


def run(radii, gaps, jobs):
    """Seconds taken, and the most memory (MB) in any worker and in the parent."""
    grid = f"sweep={{coupler.radius={{from=2,to=9,steps={radii}}},coupler.gap={{from=18,to=32,steps={gaps}}}}}"
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "sweep",
            common.ROOT / "tests" / "cases" / "round.toml",
            "--set",
            grid,
            "--jobs",
            jobs,
            "--out",
            Path(folder) / "out.csv",
        ]
        began, worker, parent = time.perf_counter(), 0, 0
        process = psutil.Popen(
            [sys.executable, "-m", "slotcoax", *map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        while True:
            with suppress(psutil.TimeoutExpired):
                assert process.wait(0.5) == 0
                return time.perf_counter() - began, worker / 1e6, parent / 1e6
            with suppress(psutil.NoSuchProcess):
                parent = max(parent, process.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in process.children())])


if __name__ == "__main__":
    common.print_machine("numpy")
    sweeps = [(25, 20, 1), (50, 40, 1), (100, 50, 1), (100, 50, 2), (200, 100, 1), (200, 100, 2)]
    rounds = [{sweep: run(*sweep) for sweep in sweeps} for _ in range(REPEATS)]
    print(f"{'points':>7}{'workers':>9}{'seconds':>9}{'ms a point':>12}{'worker, MB':>12}{'parent, MB':>12}")
    for radii, gaps, jobs in sweeps:
        runs = [taken[radii, gaps, jobs] for taken in rounds]
        seconds, worker, parent = map(statistics.median, zip(*runs, strict=True))
        print(
            f"{radii * gaps:7}{jobs:9}{seconds:9.1f}{1e3 * seconds / (radii * gaps):12.2f}{worker:12.0f}{parent:12.0f}"
        )
    for radii, gaps, jobs in sweeps:
        if jobs == 2:
            ratios = sorted(taken[radii, gaps, 1][0] / taken[radii, gaps, 2][0] for taken in rounds)
            spread = f"from {ratios[0]:.2f} to {ratios[-1]:.2f}"
            print(f"two workers over one, {radii * gaps} points: {statistics.median(ratios):.2f}, {spread}")
