"""Layers in their true shape, and layers beside mounts. The references were solved with NGSolve.

Their radiated fractions are good to about 2%, their S-parameters to 0.002 and their patterns to 0.005.
"""

import json

from slotcoax import Case
from tests.support.cases import ROOT


def _read(name):
    return {one["name"]: one for one in json.loads((ROOT / "tests" / "solver" / name).read_text())}


BUILT, MOUNTED = _read("reference_built.json"), _read("reference_mounts.json")
WITH_DIPOLES = [name for name, one in BUILT.items() if "dipole" in one["case"]]


def built(name="dipole", values=None):
    return Case.from_dict((BUILT | MOUNTED)[name]["case"]).replace(values or {})
