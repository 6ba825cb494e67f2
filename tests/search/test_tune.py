"""Tuning finds its own start, and says truly what stopped it."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slotcoax import load_case, rate, solve_wave, tune_layer
from slotcoax.search import tune
from slotcoax.search.gaps import gap_ranges
from slotcoax.search.resonance import Resonance, approach, conductance_of, coordinates, radiated_by, slot_lengths
from slotcoax.search.tune import tuned_case
from tests.support.cases import CASES, SHIPPED, run, tuned

BLUNT = {"coupler.end_radius": 3, "coupler.angle": None}
DEAD_END = CASES / "verdicts" / "tune-dead-end.toml"


@given(st.floats(0.005, 0.3), st.floats(-2, 2), st.floats(-0.7, -0.3), st.floats(1.5, 3), st.floats(0.4, 1))
def test_a_known_resonator_is_tuned_from_any_start(wanted, height, length, steepness, pull):
    def measure(point):
        conductance, offset = 0.05 * np.exp(steepness * point[0]), pull * (point[1] + 0.45) + 0.04 * point[0]
        return Resonance(radiated_by(conductance) / (1 + (offset / 0.04) ** 2), offset, 0.04, conductance > 2)

    point, _ = approach(measure, np.array([height, length]), np.array([[-3, -1.4], [2.2, -0.23]]), wanted, 0.005)
    assert 0.05 * np.exp(steepness * point[0]) == approx(conductance_of(wanted), rel=0.02)


@pytest.mark.slow
def test_a_tuned_layer_radiates_its_fraction_at_resonance_and_keeps_the_tested_field():
    case = tuned(BLUNT | {"air.model": "hipot", "air.hipot_voltage": "40 kV"})
    tuning = tune_layer(case, "9 %")
    finer = solve_wave(tuning.best_case, wave_tolerance=0.004)
    assert finer.points[0].radiated == approx(0.09, rel=0.02) and finer.resonance_hz == approx(551e6, rel=3e-3)
    assert not tuning.shortfall and tuning.best_case.coupler.radius == 20.8
    # The nearer bar would have reached the tested field at a lower level, and the saved case must say so.
    tested = tuning.baseline.rating.breakdown_field_v_per_m
    assert tuning.best.rating.breakdown_field_v_per_m == approx(tested) and tuning.best_case.air.hipot_voltage < 39e3
    assert rate(tuning.best_case).rating.breakdown_field_v_per_m == approx(tested)


@pytest.mark.slow
def test_a_pipe_too_small_for_its_slot_is_named_and_the_remedy_works():
    outcome = run("tune", DEAD_END, "--json")
    assert outcome.status == 3 and "short of resonance at 14.86 in" in outcome.err and "slot.width" in outcome.err
    assert json.loads(outcome.out)["best"]["wave"]["radiated"] == approx(0.125, rel=0.02) and "mm" not in outcome.err
    assert not tuned_case(load_case(DEAD_END, {"slot.width": 0.25}), 0.125, 0.05)[1]
    printed = run("tune", DEAD_END)
    assert "error message says why" in printed.out and (printed.out + printed.err).count("What helps") == 1


@pytest.mark.slow
def test_a_poor_guess_at_vhf_is_tuned_in_a_few_solves():
    guess = {"line.size": "9-3/16-75", "system.stations.channel": 9, "coupler.gap": 70, "coupler.length": 380}
    solves = []
    case = load_case(SHIPPED / "antenna.toml", guess | {"slot.length": 500})
    best, shortfall = tuned_case(case, 0.2, 0.05, lambda done, _: solves.append(done))
    assert not shortfall and len(solves) <= 10 and solve_wave(best).resonance_hz == approx(189e6, rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wanted", "said"), [(0.6, "half at most. The nearest radiates 49."), (0.001, "gap is at the largest that fits")]
)
def test_the_limit_in_the_way_is_named(wanted, said):
    _, shortfall = tuned_case(load_case(SHIPPED / "round.toml"), wanted, 0.05, remedies=False)
    assert said in shortfall and ("gap" in shortfall) == ("gap" in said)


def resonator(conductance, offset):
    """Stands in for the full-wave solve. A longer bar couples more and tunes lower. Nothing else matters."""

    def find_resonance(case, _):
        height, length = coordinates(case, case.coupler.gap, case.slot.length)
        bar = case.coupler.length / 130
        load, away = conductance * np.exp(2 * height) * bar**3, offset(length) + 0.1 * (bar - 1)
        return Resonance(radiated_by(load) / (1 + (away / 0.1) ** 2), away, 0.1, load > 2)

    return find_resonance


@pytest.mark.parametrize(
    ("wanted", "conductance", "offset", "cause", "remedies"),
    [
        (0.6, 0.3, lambda x: x + 0.5, "radiates about half at most", "a smaller system.radiated"),
        (0.03, 0.1, lambda x: x + 0.1, "still short of resonance", "a longer bar (coupler.length); a larger line"),
        (
            0.2,
            1e-3,
            lambda x: x + 0.5,
            "smallest that fits",
            "a longer bar (coupler.length); a smaller system.radiated",
        ),
        (
            1e-4,
            1,
            lambda x: x + 0.5,
            "largest that fits",
            "a shorter bar (coupler.length); a smaller coupler.radius; a larger system.radiated",
        ),
        (0.03, 0.1, lambda x: x + 1.5, "past resonance", "a shorter bar (coupler.length); a smaller system.radiated"),
        (0.03, 0.1, lambda x: np.copysign(0.05, x + 0.5), "no single clear", "a shorter bar or a smaller line"),
    ],
)
def test_each_obstacle_is_named_with_only_the_remedies_that_help(
    monkeypatch, wanted, conductance, offset, cause, remedies
):
    monkeypatch.setattr(tune, "find_resonance", resonator(conductance, offset))
    _, shortfall = tuned_case(load_case(SHIPPED / "round.toml", {"coupler.length": 130}), wanted, 0.05)
    assert cause in shortfall and shortfall.endswith(f"What helps: {remedies}.")


@pytest.mark.parametrize("resonant_at", [-0.35, -0.5, -0.7])
def test_a_rod_that_is_too_large_is_refused_in_a_few_solves(monkeypatch, resonant_at):
    monkeypatch.setattr(tune, "find_resonance", resonator(0.3, lambda x: x - resonant_at))
    case, solves = load_case(SHIPPED / "round.toml", {"coupler.radius": 14}), []
    _, shortfall = tuned_case(case, 0.01, 0.05, lambda done, _: solves.append(done), remedies=False)
    assert "What helps: a smaller coupler.radius;" in shortfall and len(solves) <= 4
    assert "off resonance" not in shortfall


@pytest.mark.parametrize(("wanted", "said"), [(0.04, ""), (0.02, "coupler.stem_width"), (0.06, "only one gap")])
def test_a_rod_that_rests_on_the_wall_is_tuned_by_its_slot_alone(monkeypatch, wanted, said):
    case = load_case(SHIPPED / "round.toml", {"coupler.gap": None, "coupler.stem_width": None})

    def find_resonance(trial, _):
        offset = 1 - 270 / trial.slot.length
        return Resonance(0.04 / (1 + (offset / 0.04) ** 2), offset, 0.04)

    monkeypatch.setattr(tune, "find_resonance", find_resonance)
    best, shortfall = tuned_case(case, wanted, 0.05, remedies=False)
    assert best.slot.length == approx(270, rel=2e-3) and said in shortfall and bool(said) == bool(shortfall)


PLAIN_D = {"coupler": {"shape": "d", "radius": 20, "gap": 46, "angle": 25.5, "length": 130}}


def test_a_plain_d_at_a_fixed_angle_fits_in_two_ranges_of_gap():
    """Its foot covers one angle at two distances of its centre, whose product is the bore's radius² less its own."""
    case = load_case(SHIPPED / "round.toml", PLAIN_D)
    wide, narrow = gap_ranges(case)
    near, far = (case.line.inner_radius + gap + 20 for gap in (narrow.most, wide.least))
    assert near * far == approx(case.line.bore_radius**2 - 20**2, rel=1e-3) and far - near > 5
    assert narrow.above == wide.below == "coupler.angle"
    assert narrow.least == approx(case.line.annulus - 40, abs=0.05) and narrow.below == "coupler.radius"


@pytest.mark.parametrize(("gap", "said"), [(50, ""), (20, ""), (31.5, "leaving out coupler.angle")])
def test_every_range_of_gap_is_tried(monkeypatch, gap, said):
    case = load_case(SHIPPED / "round.toml", PLAIN_D)
    conductance = conductance_of(0.04) / (case.line.annulus / gap - 1) ** 2
    monkeypatch.setattr(tune, "find_resonance", resonator(conductance, lambda x: x + 0.5))
    best, shortfall = tuned_case(case, 0.04, 0.05, remedies=False)
    assert said in shortfall if said else best.coupler.gap == approx(gap, abs=0.1) and not shortfall


@pytest.mark.slow
def test_a_layer_that_is_tuned_only_at_its_longest_slot_says_so(monkeypatch):
    case = load_case(SHIPPED / "round.toml", {"coupler.length": 130})
    longest = coordinates(case, 30, slot_lengths(case)[1])[1]
    monkeypatch.setattr(tune, "find_resonance", resonator(0.1, lambda x: x - longest - 0.003))
    assert "The nearest layer" in tune_layer(case).shortfall  # the true layer is far from the stand-in's resonance
    monkeypatch.setattr(tune, "out_of_tune", lambda *_: "")
    tuning = tune_layer(case)
    assert not tuning.shortfall and "the longest that tuning tries" in tuning.best.warnings[0]
