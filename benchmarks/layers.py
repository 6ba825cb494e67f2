"""What the slot's own field adds to a new section and to a sweep's point.

With the path of another checkout, it also times plain sections there and here in turn.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import common  # isort: skip

import slotcoax
from slotcoax.geometry.section import build_section
from slotcoax.solver.adaptive import Goal, solve_section
from slotcoax.study.validation import reference_layers

GRID = {"coupler.radius": {"from": 2, "to": 9, "steps": 15}, "coupler.gap": {"from": 18, "to": 32, "steps": 20}}
SECTION = common.ROOT / "tests" / "cases" / "round.toml"
RADIATING = {"slot.length": 260, "system.radiated": 0.04, "system.stations.0.channel": 27}
# Only public names, so that any release can run it.
PLAIN = f"""
import statistics, tempfile, time, slotcoax
case, marks, times = slotcoax.load_case({str(SECTION)!r}).replace({{"sweep": {GRID!r}}}), [], []
for step in range(60):
    wider, began = case.replace({{"coupler.gap": 20 + step / 6}}), time.perf_counter()
    slotcoax.rate(wider)
    times.append(time.perf_counter() - began)
with tempfile.TemporaryDirectory() as folder:
    slotcoax.sweep(case, folder + "/out.csv", jobs=1, progress=lambda *_: marks.append(time.perf_counter()))
print(statistics.median(times), (marks[-1] - marks[1]) / (len(marks) - 2))
"""


def new_section(design):
    return common.seconds(lambda: solve_section(build_section(design), Goal(1e-3)))


def sweep_point(case):
    marks = []
    with tempfile.TemporaryDirectory() as folder:
        slotcoax.sweep(case, Path(folder) / "out.csv", jobs=1, progress=lambda *_: marks.append(time.perf_counter()))
    return (marks[-1] - marks[1]) / (len(marks) - 2)  # results come in bursts, so only the mean tells


def plain_sections(checkout):
    printed = subprocess.check_output([sys.executable, "-c", PLAIN], cwd=checkout, text=True)
    return [float(word) for word in printed.split()]


def ratio(one, other, repeats):
    return statistics.median(one() / other() for _ in range(repeats))


if __name__ == "__main__":
    common.print_machine("gmsh", "numpy")
    ratios = []
    for reference in reference_layers():
        layer = slotcoax.Case.from_dict(reference["case"])
        section = layer.replace({"slot.length": None, "system": None})
        ratios.append(ratio(partial(new_section, layer.design), partial(new_section, section.design), 15))
    print(f"a new section, with the slot's field over without: {statistics.median(ratios):.2f}, most {max(ratios):.2f}")
    plain = slotcoax.load_case(SECTION).replace({"sweep": GRID})
    ratios.append(ratio(partial(sweep_point, plain.replace(RADIATING)), partial(sweep_point, plain), 5))
    print(f"a sweep's point: {ratios[-1]:.2f}")
    for checkout in sys.argv[1:]:
        pairs = [(plain_sections(common.ROOT), plain_sections(checkout)) for _ in range(5)]
        for column, name in enumerate(("a new plain section", "a plain sweep's point")):
            low, *_, high = ratios = sorted(here[column] / there[column] for here, there in pairs)
            print(f"{name}, here over {checkout}: {statistics.median(ratios):.2f}, from {low:.2f} to {high:.2f}")
    sys.exit(0 if max(ratios) <= 1.8 else 1)
