"""Tables with the traits of real filings and workbooks. Each has a plain twin, ``right.csv``."""

import numpy as np
import pytest
from pytest import approx

from slotcoax import load_case
from slotcoax.antenna.azimuth.envelope import Envelope
from slotcoax.case.tables.designs import read_designs
from tests.support.cases import CASES

FOLDER = CASES / "licences"
ROTATIONS = dict.fromkeys(("rotation-in-title", "splat-az-rotation"), 180)
TRAITS = (
    *ROTATIONS,
    *("placeholder-zero", "extra-bearings", "counter-clockwise", "wrong-sheet", "attenuation-db"),
    *("own-az", "heading", "dbk", "extra-section", "styled-cell"),
)


@pytest.mark.parametrize("trait", TRAITS)
def test_a_licence_gives_its_twins_envelope(trait):
    (table,) = (FOLDER / trait).glob("table.*")
    bearings, fields = np.loadtxt(FOLDER / trait / "right.csv", delimiter=",", skiprows=1).T
    envelope = Envelope(load_case(FOLDER / "case.toml", {"antenna.pattern": f"{trait}/{table.name}"}).antenna)
    everywhere = np.arange(0, 360, 0.5)
    right = np.interp(everywhere - ROTATIONS.get(trait, 0), bearings, fields / fields.max(), period=360)
    assert envelope.at(everywhere) == approx(right, abs=6e-4)


def test_a_merged_cell_counts_in_every_row_of_a_sweep():
    merged, right = (read_designs(FOLDER / "merged-cells" / name, "mm")[1] for name in ("table.xlsx", "right.csv"))
    assert [row.values for row in merged] == [row.values for row in right] and len(right) == 3
