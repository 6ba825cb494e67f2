"""NGSolve itself, on a layer whose blunt edges make a small mesh."""

import json

import psutil
import pytest
from pytest import approx

import slotcoax
from slotcoax.rating.surface_peaks import END_ALLOWANCE
from slotcoax.verification.verify import verify
from tests.support.cases import run
from tests.support.measurements import plain

pytest.importorskip("ngsolve")
pytestmark = pytest.mark.slow
BLUNT = {"line.wall": 20, "slot.lip_radius": 10, "slot.ends": "round", "slot.width": 50, "slot.count": 2}
BLUNT |= {"slot.length": 300, "system.stations.frequency": "650 MHz"}
BLUNT |= {"coupler": {"shape": "d", "radius": 20, "gap": 32, "length": 130}}


def test_the_two_solvers_agree_on_the_limiting_layer_of_an_antenna(tmp_path):
    rows = [{"height": 0, "gap": 32, "slot_length": 300}, {"height": 460, "gap": 42, "slot_length": 300}]
    case = plain(BLUNT | {"coupler.gap": 40, "antenna": {"termination": "load", "schedule": rows}})
    slotcoax.save_case(case, path := tmp_path / "case.toml")
    outcome = run("verify", path, "--jobs", 1, "--check", "--json", "--plot", tmp_path / "figure.png")
    found = json.loads(outcome.out)
    assert outcome.status == 0, found["agreements"]
    verified, wave = found["verified"], found["wave"]
    assert found["layer"] == 1 and found["case"]["coupler"]["gap"] == 32 and found["agrees"]
    assert verified["radiated"] == approx(wave["radiated"], rel=0.04) and 0 < verified["relative_error"] < 0.06
    assert [*verified["s11"], *verified["s21"]] == approx([*wave["s11"], *wave["s21"]], abs=0.006)
    assert found["ours"]["peak_per_m"]["coupler"] / END_ALLOWANCE == approx(verified["peak_per_m"]["coupler"], rel=0.05)
    assert verified["peak_per_m"].keys().isdisjoint(verified["unconverged"])
    assert (tmp_path / "figure.png").stat().st_size > 20_000


def test_a_model_that_cannot_fit_is_refused_before_it_is_meshed():
    with pytest.raises(slotcoax.CaseError, match=r"slot\.lip_radius: needs a mesh of over .* there is 0\.6 GB"):
        verify(plain({"slot.lip_radius": 1}), memory=0.6)


def test_an_interruption_ends_the_worker():
    def interrupt(done, total):
        if done:
            workers.extend(one for one in psutil.Process().children() if one not in before)
            raise KeyboardInterrupt

    slotcoax.rate(plain(BLUNT))  # which starts the CAD kernel's worker, and that one stays
    workers, before = [], psutil.Process().children()
    with pytest.raises(KeyboardInterrupt):
        verify(plain(BLUNT), progress=interrupt)
    assert workers and not any(one.is_running() for one in workers)
