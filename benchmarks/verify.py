"""`verify` on the built reference layers, and a simulated measurement from its solver.

python benchmarks/verify.py [ORDER] [NAME ...]   each layer against its reference, with the CPU time and the memory
python benchmarks/verify.py measure              writes tests/calibration/ngsolve_layer.json
"""

import json
import sys
from contextlib import closing

import common
import numpy as np
import psutil

import slotcoax
from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.verification.second_solver import SecondSolver
from tests.support.measurements import plain

REFERENCES = {one["name"]: one for one in json.loads((common.ROOT / "tests/solver/reference_built.json").read_text())}
AS_BUILT = {"slot.length": 253, "coupler.gap": 28}


def against_the_reference(name: str, order: int | None) -> None:
    reference, seen = REFERENCES[name], {"seconds": 0.0, "bytes": 0}

    def watch(*_: object) -> None:
        workers = psutil.Process().children()
        seen["seconds"] = max(seen["seconds"], sum(sum(one.cpu_times()[:2]) for one in workers))
        seen["bytes"] = max([seen["bytes"], *(one.memory_info().rss for one in workers)])

    result = slotcoax.verify(slotcoax.Case.from_dict(reference["case"]), order=order, jobs=1, progress=watch)
    found = result.verified
    waves = max(abs(complex(getattr(found, key)) - complex(*reference[key])) for key in ("s11", "s21"))
    patterns = max(
        np.abs(np.array(getattr(found, key)[::15]) - reference[key]).max() for key in ("horizontal", "vertical")
    )
    print(
        f"{name}: radiated {found.radiated / reference['radiated'] - 1:+.1%} (estimate {found.relative_error:.1%}), "
        f"S {waves:.4f} ({found.wave_error:.4f}), patterns {patterns:.3f} ({found.pattern_error:.3f}); "
        f"{found.elements} elements, {found.unknowns} unknowns at order {found.orders[1]}, "
        f"{seen['seconds']:.0f} s, {seen['bytes'] / 1e9:.1f} GB; agrees with slotcoax: {result.agrees}"
    )
    print("  NGSolve", found.radiated, found.s11, found.s21, found.peak_per_m, "reference", reference["peak_per_m"])
    for one in result.agreements:
        print("  ", one, flush=True)


def measure() -> None:
    """One mesh serves every frequency, so that the response is smooth."""
    rows = []
    with closing(SecondSolver(threads=1)) as solver:
        solver.mesh(plain(AS_BUILT), 570e6, 3)
        for frequency in np.linspace(530e6, 610e6, 5).tolist():
            found = solver.solve(3, 1e3 * LIGHT_SPEED / frequency, lambda _: None)
            rows.append([frequency, *np.array([found.s11, found.s21]).view(float).round(6).tolist()])
    data = {"as_built": AS_BUILT, "columns": "Hz, s11 and s21 as real and imaginary parts", "rows": rows}
    (common.ROOT / "tests/calibration/ngsolve_layer.json").write_text(json.dumps(data) + "\n")


if __name__ == "__main__":
    common.print_machine("ngsolve")
    names = sys.argv[1:]
    if names == ["measure"]:
        measure()
    else:
        order = int(names.pop(0)) if names and names[0].isdigit() else None
        for name in names or REFERENCES:
            against_the_reference(name, order)
