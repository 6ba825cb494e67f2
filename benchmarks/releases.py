"""This tree against an earlier release, on that release's own cases, in wall time and in CPU time.

    python benchmarks/releases.py [REPEATS [JOBS [COMMIT]]]

JOBS is like rating,design. A rating is of a new layer, in a process that has rated another. The other jobs are commands
as a user runs them, on all the cores, start-up included. The two trees take turns, from copies whose bytecode is
compiled as an installed package's is.
"""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

USERS_ENVIRONMENT = dict(os.environ)  # before `common` holds every library to one thread

import common  # noqa: E402  # isort: skip

RELEASE = "fec402a"
LAYERS = ("sharp", "d", "round", "outline", "three-stations", "finned")
COMMANDS = {"solve": "sharp", "optimize": "sharp", "design": "specification", "antenna": "antenna"}
TARGETS = {"rating": 2.0, "design": 1.5, "optimize": 1.0}  # the least for the release's wall time over this tree's
# For each line of its input, rates that case with its gap scaled, and prints the wall time and the CPU time.
RATINGS = """
import sys, time, psutil, slotcoax
def clocks():
    workers = sum(sum(one.cpu_times()[:2]) for one in psutil.Process().children(recursive=True))
    return time.perf_counter(), time.process_time() + workers
for line in sys.stdin:
    scale, path = line.strip().split(maxsplit=1)
    case = slotcoax.load_case(path)
    case, began = case.replace({"coupler.gap": f"{float(scale) * case.coupler.gap} mm"}), clocks()
    slotcoax.rate(case)
    print(*(now - then for now, then in zip(clocks(), began)), flush=True)
"""


def unpack(commit, folder):
    """The release's tree, and a copy of this one's package."""
    release, current = folder / "release", folder / "current"
    archive = subprocess.check_output(["git", "archive", commit, "slotcoax", "cases"], cwd=common.ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(release, filter="data")
    shutil.copytree(common.ROOT / "slotcoax", current / "slotcoax", ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(folder, quiet=1)
    return release, current


def start(tree, *arguments):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    environment = USERS_ENVIRONMENT | {"PYTHONPATH": str(tree)}
    return subprocess.Popen([sys.executable, *map(str, arguments)], cwd=tree, env=environment, **pipes)


def time_a_rating(process, case, scale):
    print(scale, case, file=process.stdin, flush=True)
    return [float(seconds) for seconds in process.stdout.readline().split()]


def time_a_command(tree, command, case):
    def clocks():
        return np.array([time.perf_counter(), os.times().children_user + os.times().children_system])

    began = clocks()
    with start(tree, "-m", "slotcoax", command, case) as process:
        process.communicate()
    if process.returncode:
        sys.exit(f"{command} ended with status {process.returncode} in {tree.name}")
    return clocks() - began


def show(name, times):
    """``times`` is [repeat, release or this tree, wall or CPU]. Returns the median ratio of the wall times."""
    (before, now), ratios = np.median(times, axis=0), np.array(times)[:, 0] / np.array(times)[:, 1]
    columns = (
        f"{old:7.2f} s{new:7.2f} s{np.median(ratio):7.2f} ({ratio.min():.2f} to {ratio.max():.2f})"
        for old, new, ratio in zip(before, now, ratios.T, strict=True)
    )
    print(f"{name:24}", *columns, flush=True)
    return np.median(ratios[:, 0])


def time_the_ratings(trees, repeats):
    times = []
    with start(trees[0], "-c", RATINGS) as release, start(trees[1], "-c", RATINGS) as current:
        for name in LAYERS:
            case, scales = trees[0] / "cases" / f"{name}.toml", 1 + 0.01 * np.arange(repeats + 1)
            _, *own = [[time_a_rating(process, case, scale) for process in (release, current)] for scale in scales]
            show(f"rating, {name}", own)
            times += own
    return times


def main(repeats="3", jobs="rating,optimize,design", commit=RELEASE):
    common.print_machine("numpy", "scipy")
    print(f"{'median of ' + repeats:24}", *(f"{commit:>9}{'now':>9}  ratio, {clock:13}" for clock in ("wall", "CPU")))
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        trees = unpack(commit, Path(folder))
        for job in jobs.split(","):
            if job == "rating":
                times = time_the_ratings(trees, int(repeats))
            else:
                case = trees[0] / "cases" / f"{COMMANDS[job]}.toml"
                times = [[time_a_command(tree, job, case) for tree in trees] for _ in range(int(repeats))]
            all_met &= show(job, times) >= TARGETS.get(job, 0)
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
