"""The judgement of two solvers' figures, and the refusals that need no solve."""

import sys
from dataclasses import fields, replace

import numpy as np
import pytest
from pytest import approx

import slotcoax
from slotcoax import CaseError, SolveError
from slotcoax.common.record import Phasor
from slotcoax.verification import second_solver
from slotcoax.verification.agreement import compared, overall
from slotcoax.verification.problem import Solved
from slotcoax.verification.result import LayerFigures, verified_by
from slotcoax.verification.verify import verify
from tests.support.cases import EXAMPLE
from tests.support.measurements import plain

PATTERN = 2 + np.cos(np.radians(np.arange(360)))
FINE = Solved(-0.03 - 0.06j, 0.967, 0.06, {"inner": 50.0, "outer": 60.0}, [*PATTERN], [*(-0.5j * PATTERN)], 1000)


def theirs(**coarse):
    return verified_by(FINE._replace(**coarse), FINE, 575e6, 4, 100)


def ours(**changes):
    same = LayerFigures(**{field.name: getattr(theirs(), field.name) for field in fields(LayerFigures)})
    return replace(same, **changes)


def outcomes(own, other):
    found = compared(own, other)
    return overall(found, other), {one.name: one.outcome for one in found if one.outcome != "agrees"}


def test_the_error_is_the_difference_of_the_orders_over_a_floor():
    found = theirs(radiated=0.063, s21=0.967 + 0.004j, peaks={"inner": 52.0, "outer": 60.0})
    assert (found.relative_error, found.wave_error) == approx((0.075, 0.0064))
    assert found.peak_errors == approx({"inner": 0.06, "outer": 0.02})
    assert (found.vertical[0], found.lag_deg[0]) == approx((0.5, 90))


def test_a_peak_that_has_not_converged_is_left_out():
    found = theirs(peaks={"inner": 54.0, "outer": 60.0})
    assert found.peak_per_m == {"outer": 60.0} and found.unconverged == ("inner",)
    assert outcomes(ours(), found) == (True, {"inner": "not converged"})


@pytest.mark.parametrize(
    ("changes", "agrees", "differing"),
    [
        ({"radiated": 0.0625}, True, {}),
        ({"radiated": 0.0635}, False, {"radiated": "differs"}),
        ({"radiated": 0.0565}, False, {"radiated": "differs"}),
        ({"s11": Phasor(-0.03, -0.066)}, False, {"s11": "differs"}),
        ({"s21": Phasor(0.967, 0.006)}, False, {"s21": "differs"}),
        ({"peak_per_m": {"inner": 50.0, "outer": 57.0}}, False, {"outer": "differs"}),
        ({"peak_per_m": {"inner": 50.0, "outer": 66.0}}, True, {"outer": "errs high"}),
        ({"horizontal": tuple(np.roll(PATTERN / 3, 3))}, False, {"horizontal": "differs"}),
        ({"vertical": tuple(PATTERN / 6.3)}, False, {"vertical": "differs"}),
        ({"lag_deg": (-90.0,) * 360}, False, {"lag": "differs"}),
    ],
)
def test_each_figure_can_disagree(changes, agrees, differing):
    assert outcomes(ours(**changes), theirs()) == (agrees, differing)


def test_a_peak_far_under_the_largest_does_not_decide():
    def with_a_coupler(peak):
        own = ours(peak_per_m={"outer": 50.0, "coupler": peak}, peak_errors={"outer": 0.02, "coupler": 0.02})
        return outcomes(own, theirs())

    assert with_a_coupler(160.0) == (True, {"outer": "lower, far from limiting", "coupler": "not converged"})
    assert with_a_coupler(140.0)[0] is False


@pytest.mark.parametrize("coarse", [{"radiated": 0.066}, {"s11": -0.03 - 0.08j}])
def test_a_loose_second_solution_confirms_nothing(coarse):
    assert outcomes(ours(), theirs(**coarse)) == (None, {})


def test_without_ngsolve_it_says_how_to_install_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "slotcoax.verification.job", raising=False)
    monkeypatch.setitem(sys.modules, "ngsolve", None)
    with pytest.raises(SolveError, match=r"pip install .slotcoax\[verify\]"):
        second_solver.load_ngsolve()


@pytest.mark.parametrize(
    ("case", "options", "key"),
    [
        (slotcoax.load_case(EXAMPLE), {}, "slot.length"),
        (plain({"system": None}), {}, "system.stations"),
        (plain(), {"frequency": "575"}, "frequency"),
        (plain(), {"order": 2}, "order"),
        (plain(), {"memory": 0}, "memory"),
        (plain(), {"layer": 1}, "layer"),
    ],
)
def test_bad_input_is_refused_by_name(case, options, key):
    with pytest.raises(CaseError) as refusal:
        verify(case, **options)
    assert refusal.value.key == key
