"""This tree against an earlier release, as a user runs them: wall time on all the cores, start-up included.

    python benchmarks/releases.py [REPEATS [COMMIT]]

Both run the release's own cases, in turn, from copies whose bytecode is compiled as an installed package's is.
"""

import compileall
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

USERS_ENVIRONMENT = dict(os.environ)  # before `common` holds every library to one thread

import common  # noqa: E402  # isort: skip

RELEASE = "34cad68"
# Prints the time of one rating, after another has loaded and tabulated everything.
ONE_MORE_RATING = """
import sys, time, slotcoax
case = slotcoax.load_case(sys.argv[1])
slotcoax.rate(case)
began = time.perf_counter()
slotcoax.rate(case.replace({"coupler.gap": 35}))
print(time.perf_counter() - began)
"""
# Each job's arguments, its case, and the least that the release's time over this tree's may be.
JOBS = {
    "start-up (--version)": (["-m", "slotcoax", "--version"], None, 0.0),
    "solve": (["-m", "slotcoax", "solve"], "sharp.toml", 0.5),
    "one more rating": (["-c", ONE_MORE_RATING], "sharp.toml", 0.5),
    "optimize": (["-m", "slotcoax", "optimize"], "sharp.toml", 2.0),
    "antenna": (["-m", "slotcoax", "antenna"], "antenna.toml", 2.0),
}


def unpack(commit, folder):
    """The release's tree, and a copy of this one's package."""
    release, current = folder / "release", folder / "current"
    archive = subprocess.check_output(["git", "archive", commit, "slotcoax", "cases"], cwd=common.ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(release, filter="data")
    shutil.copytree(common.ROOT / "slotcoax", current / "slotcoax", ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(folder, quiet=1)
    return release, current


def seconds(tree, arguments):
    environment, printed = USERS_ENVIRONMENT | {"PYTHONPATH": str(tree)}, []
    run = partial(subprocess.check_output, cwd=tree, env=environment, stderr=subprocess.DEVNULL)
    took = common.seconds(lambda: printed.append(run([sys.executable, *arguments])))
    return float(printed[0]) if ONE_MORE_RATING in arguments else took


def main(repeats="3", commit=RELEASE):
    common.print_machine("numpy", "scipy")
    print(f"{'median of ' + repeats:22}{commit:>9}{'now':>9}{'ratio':>8}  its range")
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        trees = unpack(commit, Path(folder))
        for name, (arguments, case, least) in JOBS.items():
            command = [*arguments, *([str(trees[0] / "cases" / case)] if case else [])]
            pairs = [[seconds(tree, command) for tree in trees] for _ in range(int(repeats))]
            before, now = map(statistics.median, zip(*pairs, strict=True))
            ratios = [old / new for old, new in pairs]
            all_met &= (ratio := statistics.median(ratios)) >= least
            print(
                f"{name:22}{before:7.2f} s{now:7.2f} s{ratio:8.2f}  {min(ratios):.2f} to {max(ratios):.2f}", flush=True
            )
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
