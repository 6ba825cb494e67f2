"""A layer is rated on what it radiates, and only where the model holds."""

import numpy as np
import pytest
import skrf
from pytest import approx

from slotcoax import CaseError, load_case, rate, save_case, solve_wave, study_tolerances, sweep
from slotcoax.common.pool import Pool
from slotcoax.rating.margins import margins
from slotcoax.tolerance.model import ToleranceModel
from slotcoax.tolerance.parts import Parts
from tests.support.cases import SHIPPED, layer, peaks, run, run_json, tuned

D = {"shape": "d", "radius": 20.8, "width": 30, "edge_radius": 7.4, "gap": 25.5, "length": 130, "end_radius": 25}


@pytest.mark.slow
def test_hardware_that_radiates_three_times_its_stated_fraction_fails():
    case = load_case(SHIPPED / "sharp.toml", {"coupler": D})
    result, trusting = rate(case), rate(case, wave=False)
    assert result.rating.safety_factor == approx(3.45, abs=0.15) and result.wave.radiated == approx(0.095, abs=0.01)
    assert "not the 3 %" in result.caveats[0] and trusting.rating.passes and "not checked" in trusting.caveats[0]


@pytest.mark.slow
def test_a_stated_fraction_above_the_true_one_is_still_rated():
    result = rate(tuned({"system.radiated": 0.3}))
    assert result.slot_field.volts_per_line_volt == rate(result.case, wave=False).slot_field.volts_per_line_volt


def test_stating_what_the_layer_radiates_changes_nothing_and_stating_more_never_helps():
    own = rate(tuned())
    ratios = (0.5, 1, 1.05, 1.2, 2.1)
    stated = [rate(tuned({"system.radiated": ratio * own.wave.radiated})).slot_field for ratio in ratios]
    rises = [one.volts_per_line_volt / own.slot_field.volts_per_line_volt for one in stated]
    assert rises[:2] == approx([1, 1]) and rises == sorted(rises)
    assert all(rise >= 0.97 * ratio**0.5 for rise, ratio in zip(rises, ratios, strict=True))


def test_the_rating_takes_the_worst_of_each_stations_band():
    wide = rate(tuned({"system.stations.bandwidth": "40 MHz"}))
    points = solve_wave(wide.case, np.linspace(531e6, 571e6, 21)).points
    most = max(one.slot_volts for one in points)
    assert 1.05 * wide.wave.slot_volts < most <= wide.slot_field.volts_per_line_volt < 1.05 * most
    assert wide.wave.line_volts == approx(1 + max(abs(complex(one.s11)) for one in points), abs=1e-3)


@pytest.mark.parametrize("flags", [[], ["--no-wave"]])
@pytest.mark.parametrize(
    ("setting", "key"),
    [
        ("slot.length=26 m", "slot.length"),
        ("slot.length=30", "slot.length"),
        ("coupler.length=50 in", "coupler.length"),
        ("radome={inner_diameter=100,thickness=3,permittivity=4}", "radome.inner_diameter"),
        ("line={inner_od=120,outer_id=420,wall=4}", "line.outer_id"),
    ],
)
def test_outside_the_model_there_is_no_pass(setting, key, flags):
    outcome = run("solve", SHIPPED / "round.toml", "--check", "--set", setting, *flags)
    assert outcome.status == 2 and f"round.toml: {key}: " in outcome.err and not outcome.out


def test_a_band_above_the_first_higher_mode_is_refused():
    with pytest.raises(CaseError, match="higher mode"):
        solve_wave(tuned(), ["551 MHz", "1.05 GHz"])


def test_scikit_rf_reads_the_touchstone_file_back(tmp_path):
    save_case(tuned(), case := tmp_path / "case.toml")
    files = ["--out", tmp_path / "layer.s2p", "--plot", tmp_path / "band.png"]
    points = run_json("wave", case, "--from", "520MHz", "--to", "580MHz", "--steps", 7, *files)["points"]
    network = skrf.Network(str(tmp_path / "layer.s2p"))
    assert network.f == approx(np.linspace(520e6, 580e6, 7)) and network.z0 == approx(75.04, abs=0.01)
    assert network.s[:, 1, 0] == approx([complex(*one["s21"]) for one in points], abs=1e-7)
    assert 1 - (np.abs(network.s[:, :, 0]) ** 2).sum(axis=1) == approx([one["radiated"] for one in points], abs=1e-6)
    assert solve_wave(case, network.f).to_network().s == approx(network.s, abs=1e-6)


@pytest.mark.slow
def test_a_sweep_over_channels_solves_each_and_ranks_at_a_least_fraction(tmp_path):
    axes = {"system.stations.channel": [20, 27], "coupler.length": [40, 130]}
    result = sweep(case := tuned({"system.radiated": 0.03, "sweep": axes}), tmp_path / "out.csv", jobs=1)
    for row in result.rows():
        fresh = rate(case.replace({key: row[key] for key in result.keys}))
        assert float(row["wave.radiated"]) == approx(fresh.wave.radiated, rel=1e-3)
    assert [(row["system.stations.channel"], row["coupler.length"]) for row in result.best_held] == [(27, 130)]


def test_tolerances_carry_the_fraction():
    study = study_tolerances(case := tuned({"tolerance": {"slot.length": 1, "samples": 10}}))
    shorter, longer = (rate(case.replace({"slot.length": length})) for length in (249, 251))
    assert study.worst_case.peak_per_m == approx(max(max(peaks(one).values()) for one in (shorter, longer)), rel=1e-3)
    assert study.radiated_range == approx((shorter.wave.radiated, longer.wave.radiated), rel=0.01)


@pytest.mark.slow
def test_the_trend_bends_with_the_end_factor(monkeypatch):
    case = layer("d-cut", {"coupler.end_radius": 2.5, "tolerance": {"coupler.end_radius": 1.5, "samples": 3}})
    nominal = rate(case, wave=False)
    model = ToleranceModel(Parts(case, nominal, Pool(1), lambda: None))
    for change, within in ((-1.5, 0.012), (-0.75, 0.025), (1.5, 0.012)):
        solved = margins(rate(case.replace({"coupler.end_radius": 2.5 + change}), wave=False))
        estimated = model.alone(model.errors_of([{"coupler.end_radius": change}]))[0][0]
        assert estimated == approx(list(solved.values()), abs=8.686 * within)
    monkeypatch.setattr(ToleranceModel, "_coordinates", lambda _, errors: 0 * errors)
    assert any("trend" in text for text in study_tolerances(case, wave=False).warnings)
