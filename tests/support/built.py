"""Layers in their true shape, and layers beside mounts. The references were solved with NGSolve.

Their radiated fractions are good to about 2%, their S-parameters to 0.002 and their patterns to 0.005.
"""

import json

import numpy as np

from slotcoax import Case
from slotcoax.antenna.beam.polarisation import round_the_cone
from slotcoax.rating.ring import solved_ring
from slotcoax.rating.wave import centre_frequency
from slotcoax.solver.wave.radiation import far_harmonics, wavenumber_of
from tests.support.cases import ROOT


def _read(name):
    return {one["name"]: one for one in json.loads((ROOT / "tests" / "solver" / name).read_text())}


BUILT, MOUNTED = _read("reference_built.json"), _read("reference_mounts.json")
WITH_DIPOLES = [name for name, one in BUILT.items() if "dipole" in one["case"]]


def built(name="dipole", values=None):
    return Case.from_dict((BUILT | MOUNTED)[name]["case"]).replace(values or {})


def on_the_horizon(case, step):
    """The horizontal and the vertical field of a solved layer every ``step`` degrees, over the horizontal maximum."""
    fields = round_the_cone(far_harmonics(solved_ring(case), wavenumber_of(centre_frequency(case)), np.zeros(1)))
    return fields[:, ::step] / np.abs(fields[0]).max()
