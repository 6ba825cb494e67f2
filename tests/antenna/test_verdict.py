"""Each limit can fail a given schedule, and what misses no limit is still said."""

from dataclasses import replace
from itertools import takewhile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError, load_case, rate, solve_antenna
from slotcoax.antenna.beam.lobe import cut_around, half_power_width, main_lobe
from slotcoax.antenna.circuit.waves import CircuitWaves
from slotcoax.antenna.remarks import remarks
from slotcoax.antenna.verdict import judged
from slotcoax.report.blocks import Paragraph
from slotcoax.report.summaries.antenna import summary
from tests.support.cases import CASES, four_layers, tuned

LOW_POWER = {"system.stations.power": "0.2 kW"}


def evenly(count, spacing, gap=31):
    return [{"height": spacing * row, "gap": gap, "slot_length": 250} for row in range(count)]


def analysed(values=None, others=None):
    return solve_antenna(four_layers(values).replace(LOW_POWER | (others or {})), jobs=1)


def beside_the_verdict(antenna):
    return " ".join(block.text for block in takewhile(lambda block: isinstance(block, Paragraph), summary(antenna)))


def missed(antenna):
    return {(limit.key, limit.station) for limit in antenna.limits if not limit.met}


@pytest.fixture(scope="module")
def four():
    return analysed()


@settings(max_examples=30)
@given(st.floats(-0.4, 0.4), st.floats(0.02, 0.15))
def test_a_line_source_with_a_beam_added_in_its_second_null(off, fill):
    sines = cut_around(0.0, 0.01)
    field = np.abs(np.sinc(sines / 0.01 - off) + 1j * fill * np.sinc(sines / 0.01 - off - 2))
    lobe, fine = main_lobe(sines, field), np.linspace(1.6, 2.4, 2001)
    assert lobe.sine == approx(0.01 * off, abs=1e-5)
    assert lobe.null_fills == approx([0, np.abs(np.sinc(fine) + 1j * fill * np.sinc(fine - 2)).min(), 0], abs=0.005)
    assert half_power_width(sines, field) == approx(np.degrees(0.00886), rel=0.005)


@pytest.mark.parametrize(
    ("limit", "key"),
    [
        (lambda one: ({"tilt": one.centre.tilt_deg + 0.04}, {"tilt": one.centre.tilt_deg + 0.06}), "tilt"),
        (lambda one: [{"tilt": one.centre.tilt_deg - 0.3, "tilt_tolerance": by} for by in (0.31, 0.29)], "tilt"),
        (lambda one: [{"min_gain": f"{one.centre.gain_dbd + 2.15 + by} dBi"} for by in (-0.01, 0.01)], "min_gain"),
        (lambda one: [{"max_edge_loss": by * one.edge_loss_db} for by in (1.02, 0.98)], "max_edge_loss"),
        (lambda one: [{"max_horizon_slope": by * one.horizon_slope_db} for by in (1.02, 0.98)], "max_horizon_slope"),
        (lambda one: [{"max_gain_loss": by * one.gain_loss_db} for by in (1.02, 0.98)], "max_gain_loss"),
        (lambda one: [{"null_fill": [0, by * one.centre.null_fills[1]]} for by in (0.99, 1.01)], "null_fill"),
        (
            lambda one: [
                {
                    "null_fill": 0.999 * one.centre.null_fill,
                    "edge_fill_ratio": by * one.band_null_fills[0] / one.centre.null_fill,
                }
                for by in (0.99, 1.005)
            ],
            "edge_fill_ratio",
        ),
    ],
)
def test_each_limit_of_the_beam_is_met_just_inside_and_missed_just_outside(four, limit, key):
    inside, outside = map(analysed, limit(four.stations[0]))
    assert inside.verdict == "PASS" and not missed(inside)
    assert outside.verdict == "NOT MET" and missed(outside) == {(f"antenna.{key}", 0)} and outside.shortfalls


def test_the_gain_lost_against_the_ideal_is_the_loads(four):
    """These layers are nearly equal, and the ideal's load takes one part in five."""
    assert four.stations[0].gain_loss_db == approx(
        10 * np.log10(0.8 * (1 - four.power.reflected) / four.power.radiated), abs=0.1
    )
    assert f"The load takes {four.power.in_the_load:.1%}" in " ".join(four.caveats)


def test_the_tilt_is_judged_for_each_station_and_not_between_them():
    stations = {"system.stations": [{"power": "0.1 kW", "channel": channel} for channel in (24, 30)]}
    antenna = analysed({"tilt": analysed({}, stations).pattern.tilt_deg}, stations)
    assert antenna.verdict == "NOT MET" and missed(antenna) == {("antenna.tilt", 0), ("antenna.tilt", 1)}
    assert "on channel 24 and" in antenna.shortfalls[0]
    limits = [limit.limit for limit in antenna.limits if limit.key == "antenna.tilt"]
    assert limits == approx([station.centre.beamwidth_deg / 10 for station in antenna.stations])

    table = [{"amplitude": 1, "phase": 0}] * 4
    assert {("antenna.tilt", 0), ("antenna.tilt", 1)} <= missed(analysed({"illumination": table}, stations))


def test_a_steep_beam_and_one_above_the_horizon_are_found_and_remarked_on():
    steep, raised = (analysed({"schedule": evenly(8, spacing)}) for spacing in (326, 560))
    angles = np.arange(-89, 89, 0.02)
    assert steep.pattern.tilt_deg == approx(angles[steep.elevation(angles).argmax()], abs=0.02)
    # A travelling wave's beam lies where the delay along the line is one wavelength more than that through the air.
    assert steep.pattern.tilt_deg == approx(np.degrees(np.arcsin(544 / 326 - 1)), abs=2)
    assert "below the horizon" in " ".join(steep.caveats)
    assert raised.pattern.tilt_deg < -1 and "above the horizon" in " ".join(raised.caveats)


def test_a_mismatch_is_flagged_and_eq_17_takes_the_larger_vswr(four):
    own = four.largest_vswr
    assert own > 1.3 and four.rating.vswr_factor == approx(2 * own / (own + 1))
    assert "above system.vswr" in beside_the_verdict(four) and "arcing in the layers only" in beside_the_verdict(four)
    worse_line = analysed({}, {"system.vswr": 3})
    assert worse_line.rating.safety_factor == approx(four.rating.safety_factor * four.rating.vswr_factor / 1.5)
    assert "system.vswr" not in " ".join(worse_line.warnings)


@pytest.mark.slow
def test_a_wide_band_is_no_better_than_a_channel_inside_it():
    """Forty-eight weak layers reflect in phase over a narrow band, which nine frequencies would step over."""
    plan, no_credit = {"schedule": evenly(48, 544, gap=44)}, {"system.pulse_credit": False}
    channel = analysed(plan, no_credit)
    wide = analysed(plan, no_credit | {"system.stations.frequency": "555 MHz", "system.stations.bandwidth": "72 MHz"})
    assert wide.largest_vswr >= 0.995 * channel.largest_vswr > 1.5
    assert wide.rating.safety_factor <= 1.005 * channel.rating.safety_factor


def test_a_limit_that_cannot_apply_is_said_beside_the_verdict(four):
    stated = {"tilt": 1, "tilt_tolerance": 0.1, "edge_fill_ratio": 0.7, "min_yield": 0.9}
    verdict = beside_the_verdict(analysed(stated | {"schedule": evenly(1, 0)}))
    assert all(f"antenna.{key} is not checked" in verdict for key in stated)
    assert "not checked" not in beside_the_verdict(four)


def test_the_verdicts_line_says_what_was_asked_and_what_was_not_judged(four):
    assert "Not judged: the match, the beam's gain and the beam's tilt. Heating was not rated" in summary(four)[0].text
    line = summary(analysed({"tilt": 5, "max_vswr": 9, "min_gain": 0, "max_edge_loss": 20}))[0].text
    assert line.startswith("NOT MET: the limit is missed on the tilt error.")
    assert "(5° asked, ±0.05° allowed)" in line and "Not judged" not in line


def test_a_beam_above_the_horizon_at_one_edge_of_its_band_is_remarked_on(four):
    station = four.stations[0]
    low, high = station.edges
    raised = replace(station, centre=replace(station.centre, tilt_deg=0.1), edges=(low, replace(high, tilt_deg=-0.5)))
    said = " ".join(remarks(replace(four, stations=(raised,))))
    assert f"0.50° above the horizon at {high.frequency_hz / 1e6:.3f} MHz" in said


@pytest.mark.parametrize(
    ("limit", "suits", "does_not"), [({"null_fill": 0.45}, "null fill", "vswr"), ({"max_vswr": 1.01}, "vswr", "fill")]
)
def test_the_remedies_suit_the_limit_that_is_missed(limit, suits, does_not):
    antenna = replace(analysed({"null_fill": 0.001} | limit), designed=True)
    remedies = judged(antenna, "", []).shortfalls[-1].partition("What may help")[2]
    assert suits in remedies and does_not not in remedies


def test_a_feed_too_near_a_slot_is_warned_of():
    near, clear = ({"feed": "centre", "feed_height": height} for height in (535 + 125 + 11, 535 + 125 + 77))
    assert "only 11 mm from the slot or bar of layer 2" in " ".join(analysed(near).warnings)
    assert "tee" not in " ".join([*analysed(clear).warnings, *analysed(near | {"feed_clearance": 10}).warnings])


@pytest.mark.slow
def test_the_parts_of_a_given_schedule_are_named_and_counted():
    rows = [row | {"gap": gap} for row, gap in zip(evenly(4, 535), (31, 27, 31, 31), strict=True)]
    antenna = analysed({"schedule": rows, "bar_heights": 1})
    assert [(layer.part, layer.bar_height_mm) for layer in antenna.layers[:2]] == [("B", 23.23), ("A", 27.23)]
    assert [part.layers for part in antenna.parts] == [(1,), (0, 2, 3)]
    assert missed(antenna) == {("antenna.bar_heights", None)} and not antenna.passes


def test_a_hi_pot_test_of_the_cases_own_bar_is_carried_over_to_the_layers():
    site = {"air.model": "hipot", "air.hipot_voltage": "15 kV", "system.vswr": 1.5}
    antenna, layer = analysed({"schedule": evenly(1, 0, gap=27)}, site), tuned(LOW_POWER | site | {"coupler.gap": 27})
    carried, as_if_tested_itself = rate(layer, tested=tuned(site)).rating, rate(layer).rating
    assert antenna.rating.safety_factor == approx(carried.safety_factor, rel=0.005)
    assert abs(carried.safety_factor / as_if_tested_itself.safety_factor - 1) > 0.05


def test_the_line_voltage_is_the_standing_wave_on_the_worse_side():
    below, above = np.array([1, 0.2]), np.array([0.1j, -0.9])
    waves = CircuitWaves(below, above, 0 * below, 0.3 * below, 1j * above, 0 * below)
    assert waves.line_voltage == approx([1.3, 1.8])


@pytest.mark.parametrize(
    ("written", "fills"),
    [("10 %", (0.1,)), ("15 %, 10 %", (0.15, 0.1)), ([0, "5 %", 0], (0, 0.05)), ("7,5 %", (0.075,))],
)
def test_null_fill_is_one_value_or_a_list(written, fills):
    case = four_layers({"null_fill": written})
    assert case.antenna.null_fills == approx(fills) and case.from_dict(case.to_dict()).antenna == case.antenna


@pytest.mark.parametrize("values", [{"null_fill": [0.1] * 4}, {"null_fill": [0.1, 0.9]}, {"bar_heights": 0}])
def test_limits_that_are_refused(values):
    with pytest.raises(CaseError, match=f"antenna.{next(iter(values))}"):
        four_layers(values)


@pytest.mark.parametrize(("decibels", "degrees", "name"), [(0.4, 4, None), (0.4, 6, "phase"), (0.6, 4, "amplitude")])
def test_an_illumination_table_is_held_to_half_a_decibel_and_five_degrees(four, decibels, degrees, name):
    """The errors have no mean and no slope, which the comparison is free to take out."""
    signs = np.array([1, -1, -1, 1])
    amplitudes = np.array([layer.slot_volts for layer in four.layers]) * 10 ** (signs * decibels / 20)
    phases = np.array([layer.slot_phase_deg for layer in four.layers]) + signs * degrees
    table = [{"amplitude": size, "phase": phase} for size, phase in zip(amplitudes, phases, strict=True)]
    limits = [limit for limit in analysed({"illumination": table}).limits if limit.key == "antenna.illumination"]
    assert [limit.value for limit in limits] == approx([decibels, degrees], rel=0.02)
    assert [limit.name for limit in limits if not limit.met] == ([f"largest {name} error"] if name else [])


def test_the_edge_loss_and_the_horizons_slope_are_those_of_the_patterns_and_have_their_defaults():
    antenna = analysed({"schedule": evenly(12, 535), "tilt": 2.5})
    limits = {limit.key: limit for limit in antenna.limits}

    def gains(depression):
        fields = [antenna.elevation(depression, one.frequency_hz)[0] for one in antenna.patterns]
        return np.array([one.gain_dbd for one in antenna.patterns]) + 20 * np.log10(fields)

    edge, horizon = limits["antenna.max_edge_loss"], limits["antenna.max_horizon_slope"]
    assert (edge.value, edge.limit) == (approx(gains(2.5)[1] - gains(2.5).min(), rel=0.05), 1) and edge.value > 0.1
    assert (horizon.value, horizon.limit) == (approx(np.ptp(gains(0.0)), rel=0.05), 1.5)


@pytest.mark.slow
def test_a_long_end_fed_antenna_past_the_cut_off_is_not_met_unless_its_case_accepts_that():
    case = load_case(CASES / "orders" / "large-end-fed.toml")
    rows = case.to_dict()["antenna"]["schedule"]
    alike = [row | {"gap": rows[0]["gap"], "slot_length": rows[10]["slot_length"]} for row in rows]  # one solve
    antenna = solve_antenna(case := case.replace({"antenna.schedule": alike, "fins": None}), jobs=1)
    limits = {limit.key: limit for limit in antenna.limits if not limit.met}
    assert limits["limits.max_cutoff"].value == approx(1.2, abs=0.03)
    assert 'feed = "centre"' in limits["antenna.max_horizon_slope"].remedy
    accepted = solve_antenna(case.replace({"limits.max_cutoff": 1.25}), jobs=1)
    assert missed(accepted) == missed(antenna) - {("limits.max_cutoff", None)} and "TE11" in " ".join(accepted.caveats)


@pytest.mark.parametrize(
    ("heading", "cell", "kilowatts"),
    [
        ("ERP (kW)", "0.250", 0.25),
        ("ERP", "0.250 kW", 0.25),
        ("Power (W)", "250", 0.25),
        ("ERP (dBk)", "-6.02", 0.25),
        ("Field,ERP (dBW)", "1,23.98", 0.25),
        ("EIRP (kW)", "0.410", 0.25),
        ("Power", "1", None),
    ],
)
def test_a_licence_that_lists_erp_gives_the_largest(tmp_path, heading, cell, kilowatts):
    (table := tmp_path / "licence.csv").write_text(
        f"Azimuth,{heading}\n" + "".join(f"{at},{cell}\n" for at in range(0, 360, 10))
    )
    found = four_layers({"pattern": str(table)}).antenna.max_erp
    assert found == (kilowatts and approx(1e3 * kilowatts, rel=0.003))
    assert four_layers({"pattern": str(table), "max_erp": "0.1 kW"}).antenna.max_erp == 100


def test_no_station_may_exceed_the_licensed_erp_less_any_reduction(four):
    erp, flat = four.stations[0].erp_w, [[bearing, 1] for bearing in range(0, 360, 30)]
    licence = {"pattern": flat, "max_erp": f"{1.01 * erp} W"}
    assert analysed(licence).passes and missed(analysed(licence | {"erp_reduction": 0.1})) == {("antenna.max_erp", 0)}
    assert "does not lower the ERP" in " ".join(analysed({"pattern": flat, "erp_reduction": 3}).caveats)
