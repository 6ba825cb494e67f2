"""A given schedule, against a whole full-wave solve, conservation and closed forms."""

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError, export_antenna, export_pattern, load_case, rate, save_case, solve_antenna, solve_wave
from slotcoax.antenna.beam.far_field import FarField
from slotcoax.antenna.circuit.mutual import Mutual, Ring
from slotcoax.antenna.circuit.waves import Circuit, Feed, solve_circuit, solve_similar_circuits
from slotcoax.antenna.layers import Frequencies
from slotcoax.antenna.schedule import Schedule, far_shorts, wavenumber
from tests.support.cases import CASES, WAVES, four_layers, peaks, run, tuned
from tests.support.solids import solid

RING, FREQUENCY = Ring(80, 25, 1), np.array([551e6])
K = float(wavenumber(FREQUENCY)[0])


def equal_layers(heights, feed):
    ones = np.ones(len(heights))
    between = heights[[max(feed.below - 1, 0), feed.below]] @ [0.4, 0.6]
    return Schedule(heights, 31 * ones, 250 * ones, np.array([400.0, 430.0]), np.array([between]), feed)


@pytest.fixture(scope="module")
def four():
    return solve_antenna(four_layers(), jobs=1)


@pytest.mark.slow
def test_four_layers_against_a_full_wave_solve_of_all_four(four):
    known = WAVES["d-tuned"]["four_layers"]
    assert [one.slot_volts for one in four.layers] == approx(known["slot_volts"], rel=0.015)
    assert [one.slot_phase_deg for one in four.layers] == approx(known["slot_phase_deg"], abs=0.7)
    assert (
        complex(four.input[4].s11) == approx(complex(*known["s11"]), abs=0.003) and four.input[4].frequency_hz == 551e6
    )
    assert four.power.radiated == approx(known["radiated"], rel=0.015) and sum(vars(four.power).values()) == approx(1)


def test_one_layer_into_a_load_is_the_layer():
    feed_line = {"system.vswr": 1.3}  # above the layer's own, which eq. 17 would otherwise take
    antenna = solve_antenna(four_layers({"schedule": rows(0)}).replace(feed_line), jobs=1)
    assert antenna.rating.safety_factor == approx(rate(tuned(feed_line)).rating.safety_factor, rel=2e-3)


def test_the_mutual_admittance():
    assert Mutual(RING, 248, K).at(np.array([535.0])) == approx(-0.059 - 0.030j, abs=0.003)


@settings(max_examples=20)
@given(st.lists(st.floats(300, 700), min_size=1, max_size=9), st.booleans())
def test_what_the_line_loses_is_what_the_far_field_carries(spacings, centre_fed):
    known, heights = WAVES["d-tuned"], np.cumsum([0, *spacings])
    samples = np.array([complex(*known["s11"]), complex(*known["s21"]), 0.6 + 0.78j])[:, None, None]

    def far_over_lost(schedule):
        cascade = schedule.cascade(samples * np.ones(len(schedule.heights)), FREQUENCY)
        waves = Circuit(cascade, schedule.feed, schedule.mutual(RING, FREQUENCY)).waves
        assert not schedule.feed.shorted or waves.radiated.sum() + abs(waves.reflection[0]) ** 2 == approx(1)
        return FarField(RING, schedule, waves.slot_voltage[0], 551e6)._mean_square / waves.radiated.sum()

    many = equal_layers(heights, Feed(len(heights) // 2 if centre_fed else 0, True))
    assert far_over_lost(many) == approx(far_over_lost(equal_layers(heights[:1], Feed(0, False))), rel=0.01)


@pytest.mark.parametrize("feed", [Feed(0, False), Feed(3, True)])
def test_a_stack_of_similar_antennas_is_solved_as_each_is_alone(feed):
    """The errors run from those that the iteration soon removes to those for which it diverges."""
    known, schedule = WAVES["d-tuned"], equal_layers(530.0 * np.arange(6), feed)
    nominal = np.array([complex(*known["s11"]), complex(*known["s21"]), 0.6 + 0.78j])[:, None, None] * np.ones(6)
    errors = np.geomspace(1e-3, 2, 12)[:, None, None] * np.random.default_rng(0).normal(size=(12, 1, 6))
    built, mutual = nominal[:, None] * np.exp(1j * errors), schedule.mutual(RING, FREQUENCY)
    stack = solve_similar_circuits(*(schedule.cascade(one, FREQUENCY) for one in (nominal, built)), feed, mutual)
    for antenna in range(12):
        alone = solve_circuit(schedule.cascade(built[:, antenna], FREQUENCY), feed, mutual)
        assert all(one[antenna] == approx(own, abs=1e-4) for one, own in zip(stack, alone, strict=True))


@pytest.mark.slow
def test_each_station_is_rated_on_its_own_band_and_those_that_stress_most_are_counted():
    def lips(stations, others=None):
        case = four_layers({"schedule": rows(0, 535)}).replace({"system.stations": stations} | (others or {}))
        return solve_antenna(case, jobs=1).layers[0].hotspots["outer"].peak_per_m

    stations = [{"power": "1 kW", "frequency": f"{megahertz} MHz"} for megahertz in (500, 551, 602)]
    alone = [lips([station]) for station in stations]
    assert alone[1] > 1.2 * max(alone[0], alone[2])
    assert lips(stations) == approx(np.mean(alone), rel=0.005)
    assert lips(stations, {"system.cophased_stations": 2}) == approx(np.mean(sorted(alone)[1:]), rel=0.005)


@pytest.mark.slow
def test_an_estimated_solid_is_rated_as_it_is_alone():
    case = solid(CASES / "lugged_bar.step").replace({"system.vswr": 1.5})
    alone, schedule = rate(case), [{"height": 0, "gap": 25, "slot_length": case.slot.length}]
    antenna = solve_antenna(case.replace({"antenna": {"termination": "load", "schedule": schedule}}), jobs=1)
    found = {name: spot.peak_per_m for name, spot in antenna.layers[0].hotspots.items()}
    assert alone.wave.is_estimate and "estimate" in " ".join(antenna.caveats)
    assert found == approx(peaks(alone), rel=0.005)
    assert antenna.rating.safety_factor == approx(alone.rating.safety_factor, rel=0.005)


@pytest.mark.slow
def test_the_response_between_adjacent_channels_is_that_of_its_own_solve():
    case = tuned({"system.stations": [{"power": "1 kW", "channel": channel} for channel in (26, 27)]})
    (alone,) = solve_wave(case, ["548 MHz"]).points
    assert rate(case).wave.radiated_at_centre == approx(alone.radiated, rel=2e-3)


def test_bands_that_meet_give_each_frequency_once():
    stations = [{"power": "1 kW", "frequency": f"{one} MHz", "bandwidth": "6 MHz"} for one in (533.142857, 539.142857)]
    values = np.unique(Frequencies.of(four_layers().replace({"system.stations": stations}), 9).values)
    assert np.diff(values) == approx(np.full(16, 0.75e6))


def test_a_uniform_array_has_its_closed_form():
    heights, tilt = 500.0 * np.arange(12), np.radians(1.5)
    far = FarField(RING, equal_layers(heights, Feed(0, True)), np.exp(1j * K * heights * np.sin(tilt)), 551e6)
    one = FarField(RING, equal_layers(heights[:1], Feed(0, True)), np.ones(1), 551e6)
    angles, ahead = np.linspace(-20, 20, 80), np.zeros(1)
    half = K * 500 * (np.sin(np.radians(angles)) - np.sin(tilt)) / 2
    assert (far.field(angles, ahead) / one.field(angles, ahead))[0] == approx(np.abs(np.sin(12 * half) / np.sin(half)))
    pattern = far.describe(1.0)
    assert pattern.tilt_deg == approx(1.5, abs=0.02) and pattern.null_fill < 0.003
    # A long line source has a directivity of twice its length in wavelengths.
    assert pattern.gain_dbd - pattern.azimuth_gain_db == approx(10 * np.log10(6000 * K / np.pi / 1.64), abs=0.15)


@pytest.mark.slow
def test_its_files_read_back(four, tmp_path):
    for name in ("input.s1p", "report.html"):
        export_antenna(four, tmp_path / name)
    assert skrf.Network(str(tmp_path / "input.s1p")).s == approx(four.to_network().s, abs=1e-7)
    assert f"{four.rating.safety_factor:.3f}" in (tmp_path / "report.html").read_text(encoding="utf-8")
    for cut, span in (("elevation", [-90, 90]), ("azimuth", [0, 359])):
        export_pattern(four, tmp_path / "pattern.csv", cut)
        angles, field = np.loadtxt(tmp_path / "pattern.csv", delimiter=",").T
        assert (
            list(angles[[0, -1]]) == span and np.diff(angles).min() > 0 and (field.max(), field.min() >= 0) == (1, True)
        )


@pytest.mark.parametrize(
    "resaved",
    [
        lambda text: text,
        lambda text: "\ufeffMy schedule\r\n\r\n" + text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        lambda text: text.replace(",", "\t").replace("slot_length", "Slot Length"),
    ],
)
def test_a_schedule_in_inches_comes_back_from_a_spreadsheet(tmp_path, resaved):
    case = four_layers({"termination": "short", "short": 405, "feed": "centre"}).replace({"display_units": "in"})
    export_antenna(antenna := solve_antenna(case, jobs=1), path := tmp_path / "schedule.csv")
    path.write_bytes(resaved(path.read_text(encoding="utf-8-sig")).encode())
    again = tuned({"antenna": {"feed": "centre", "schedule": str(path)}})
    assert solve_antenna(again, jobs=1).rating.safety_factor == approx(antenna.rating.safety_factor, rel=1e-6)


def rows(*heights):
    return [{"height": height, "gap": 31, "slot_length": 250} for height in heights]


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"schedule": rows(0, 535, 700)}, "row 3: overlaps row 2; raise it"),
        ({"schedule": rows(0, 1070, 535)}, "row 3 is not above row 2"),
        ({"termination": "short", "short": 200}, "antenna.short: is too near the slot of row 4.*at least"),
        ({"layers": 5}, "4 rows for 5 layers; add row 5"),
        ({"schedule": rows(*range(0, 65 * 535, 535))}, "limit of 64"),
        ({"schedule": [{"height": 0, "gap": 31, "slot_length": 2500}]}, "row 1: slot.length"),
        ({"feed": "centre", "feed_height": 540}, "within the layer of row 2"),
    ],
)
def test_schedules_that_are_refused(values, complaint):
    with pytest.raises(CaseError, match=complaint):
        solve_antenna(four_layers(values), jobs=1)


@pytest.mark.parametrize(
    ("heights", "short", "complaint"),
    [
        ((0, 535, 1070), 400, "antenna.schedule: mine.csv: has 3 rows for 4 layers"),
        ((0, 535, 700, 1605), 400, "row 3: mine.csv: overlaps row 2"),
        ((0, 535, 1070, 1605), 200, "antenna.short: mine.csv: is too near"),
    ],
)
def test_a_fault_in_a_table_names_its_file(tmp_path, heights, short, complaint):
    (table := tmp_path / "mine.csv").write_text(
        "height,gap,slot,short\n" + "".join(f"{z},31,250,{short}\n" for z in heights)
    )
    with pytest.raises(CaseError, match=complaint):
        solve_antenna(four_layers({"layers": 4, "termination": "short", "schedule": str(table)}), jobs=1)


def test_a_short_given_as_a_height_is_flagged_beside_the_verdict():
    shorted = {"schedule": rows(0, 535, 1070, 1605), "termination": "short"}
    antenna = solve_antenna(four_layers(shorted | {"short": 2005}), jobs=1)
    assert "not a height. For a short at a height of 2005 mm, give 400 mm." in antenna.caveats[0]
    (lower,) = far_shorts(four_layers(shorted | {"feed": "centre", "short": 700, "lower_short": 900}))
    assert lower.startswith("antenna.lower_short") and lower.endswith("not a height.")


def test_check_fails_on_the_match_alone_and_solve_says_that_it_rates_one_layer(tmp_path):
    save_case(four_layers({"max_vswr": 1.2}).replace({"system.stations.power": "1 kW"}), case := tmp_path / "case.toml")
    outcome = run("antenna", case, "--check", "--jobs", 1)
    assert outcome.status == 1 and "PASS" not in outcome.out and "(antenna.max_vswr)" in outcome.out
    assert "one layer alone" in rate(load_case(case)).caveats[0]
