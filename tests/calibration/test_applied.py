"""What a case's [calibration] does to every later result."""

import pytest
from pytest import approx

import slotcoax
from slotcoax import CaseError
from slotcoax.geometry.section import build_section
from slotcoax.rating.calibration import calibration_warnings, effective_design, layer_record
from tests.support.measurements import plain

RECORD = layer_record(plain()) | {"resonance": "570 MHz", "measured": "layer.s2p"}
ROWS = [{"height": 535 * row, "gap": 29, "slot_length": 250} for row in range(3)]


def calibrated(values=None, **corrections):
    return plain({"calibration": RECORD | corrections} | (values or {}))


def safety(hotspots):
    return {name: spot.safety_factor for name, spot in hotspots.items()}


@pytest.mark.slow
def test_the_solution_is_the_built_layers_and_the_dimensions_are_the_drawn_ones():
    result = slotcoax.rate(calibrated(slot_length=3, gap=-1.5, coupler_length=2))
    built = slotcoax.rate(plain({"slot.length": 253, "coupler.gap": 27.5, "coupler.length": 132}))
    assert result.wave == built.wave and result.case.design == plain().design
    assert all(own <= 1.01 * safety(built.hotspots)[name] for name, own in safety(result.hotspots).items())
    assert any("layer.s2p is applied" in note and "the gap by -1.5 mm" in note for note in result.notes)
    assert not any("calibration" in warning for warning in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("corrections", [{"gap": 2}, {"slot_length": 12}])
def test_no_safety_factor_is_improved(corrections):
    drawn, result = slotcoax.rate(plain()), slotcoax.rate(calibrated(**corrections))
    assert result.wave.radiated < 0.8 * drawn.wave.radiated
    assert all(own <= safety(drawn.hotspots)[name] * (1 + 1e-12) for name, own in safety(result.hotspots).items())
    assert result.rating.allowable_power_w <= drawn.rating.allowable_power_w * (1 + 1e-12)


@pytest.mark.slow
def test_nor_is_any_in_an_antenna():
    antenna = {"antenna": {"termination": "load", "schedule": ROWS}}
    drawn, result = (slotcoax.solve_antenna(one, jobs=1) for one in (plain(antenna), calibrated(antenna, gap=2)))
    assert result.power.radiated < 0.85 * drawn.power.radiated and [one.gap_mm for one in result.layers] == [29] * 3
    for own, other in zip(result.layers, drawn.layers, strict=True):
        assert all(
            0.98 < spot.safety_factor / safety(other.hotspots)[name] < 1 + 1e-12 for name, spot in own.hotspots.items()
        )
    assert any("never improves" in note for note in result.notes)


@pytest.mark.slow
def test_tuning_gives_the_dimensions_to_cut():
    case = calibrated({"system.radiated": "6 %"}, slot_length=4, gap=-1.5)
    tuned = slotcoax.tune_layer(case).best.case
    built = plain({"slot.length": tuned.slot.length + 4, "coupler.gap": tuned.coupler.gap - 1.5})
    wave = slotcoax.solve_wave(built)
    assert wave.resonance_hz == approx(575e6, abs=1e6) and wave.points[0].radiated == approx(0.06, rel=0.02)
    assert tuned.calibration == case.calibration


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"line.wall": 7}, "different line"),
        ({"slot.width": 36}, "different slot"),
        ({"slot.ends": "round"}, "different slot"),
        ({"coupler.radius": 22}, "different coupler"),
        ({"fins": [{"angle": 90, "length": 50, "thickness": 4}]}, "different exterior"),
        ({"system.stations.frequency": "480 MHz"}, "may not hold at 480.0 MHz"),
        ({"calibration.line": None}, "does not record"),
        (
            {"coupler": {"shape": "round", "radius": 8, "length": 130}, "calibration.coupler": None},
            "gap is not applied",
        ),
    ],
)
def test_a_calibration_that_is_carried_elsewhere_is_warned_of(values, said):
    assert said in calibration_warnings(calibrated(gap=1).replace(values))[0]


def test_another_row_of_a_schedule_is_not():
    assert not calibration_warnings(calibrated({"coupler.gap": 35, "slot.length": 240, "coupler.angle": 32}, gap=1))


@pytest.mark.slow
def test_a_rating_without_the_full_wave_solution_says_that_it_is_uncalibrated():
    case = calibrated({"system.radiated": "6 %", "coupler.length": None, "coupler.end_radius": None}, gap=1)
    assert any("calibration is not applied" in one for one in slotcoax.rate(case).caveats)


def test_a_bar_against_the_lip_has_room_to_rise():
    segment = plain({"coupler": {"shape": "d", "radius": 30, "gap": 40, "length": 130, "end_radius": 4}})
    for side in (1, -1):
        case = segment.replace({"coupler.angle": side * build_section(segment.design).placement.angle})
        moved = effective_design(case.replace({"calibration.gap": -2}))
        assert moved.coupler.gap == 38 and 0 < side * (build_section(moved).placement.angle - case.coupler.angle) < 3


def test_a_table_that_cannot_be_true_is_refused():
    with pytest.raises(CaseError, match=r"calibration\.slot_length: 40 mm is too large"):
        slotcoax.solve_wave(calibrated(slot_length=40))


def test_the_table_is_saved_in_the_cases_units(tmp_path):
    case = calibrated({"display_units": "in"}, slot_length=2.54, gap=-1.27, gap_uncertainty=0.127)
    slotcoax.save_case(case, path := tmp_path / "case.toml")
    assert "gap = -0.05\n" in path.read_text() and 'resonance = "570 MHz"' in path.read_text()
    again = slotcoax.load_case(path)
    assert again.calibration.corrections == approx(case.calibration.corrections) and not calibration_warnings(again)
