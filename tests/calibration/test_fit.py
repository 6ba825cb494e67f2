"""Calibrations from simulated measurements, of layers that differ from their drawings."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import slotcoax
from slotcoax import CaseError
from slotcoax.calibration.fit import calibrate
from tests.support.measurements import BAND, between_lines, measurement, plain, solved, touchstone

pytestmark = pytest.mark.slow
AS_BUILT = {"slot.length": 254, "coupler.gap": 27.5}


def resonance_and_fraction(case):
    wave = slotcoax.solve_wave(case, [560e6, 575e6, 590e6])
    return wave.resonance_hz, wave.points[1].radiated


def assert_follows(calibrated, built):
    (found, fraction), (true, true_fraction) = map(resonance_and_fraction, (calibrated, built))
    assert found == approx(true, abs=0.5e6) and fraction == approx(true_fraction, rel=0.03)


def test_the_errors_of_the_metal_and_the_lines_are_found():
    fit = calibrate(plain(), measurement(plain(AS_BUILT)))
    table = fit.calibration
    assert abs(table.slot_length - 4) < 3 * table.slot_length_uncertainty < 0.5
    assert abs(table.gap + 1.5) < 3 * table.gap_uncertainty < 0.5
    assert [line.length_mm for line in fit.lines] == approx([730, 1410], abs=5)
    assert [line.loss_db for line in fit.lines] == approx([0.093, 0.18], abs=0.03)
    assert fit.noise == approx(0.002 * 2**0.5, rel=0.05) and fit.before.residual > 3 * fit.after.residual
    assert fit.case.design == plain().design and not fit.warnings
    assert_follows(fit.case, plain(AS_BUILT))


def test_errors_that_no_correction_names():
    built = plain({"slot.length": 247, "slot.width": 42, "coupler.angle": 33, "coupler.length": 134})
    assert_follows(calibrate(plain(), measurement(built, lengths=(9000, 300), seed=2)).case, built)


def test_an_analyser_that_measures_one_way():
    matrices = between_lines(solved(plain(AS_BUILT)), noise=0.001) * [1, 0]
    assert_follows(calibrate(plain(), ("layer.s2p", touchstone(matrices).encode())).case, plain(AS_BUILT))


def test_a_calibration_is_replaced_and_not_added_to():
    fit = calibrate(plain({"calibration": {"slot_length": 4, "gap": -1.5}}), measurement(plain(AS_BUILT)))
    assert fit.calibration.slot_length == approx(4, abs=0.5) and "replaces" in fit.notes[-1]


def test_a_loose_measurement_is_warned_of():
    fit = calibrate(plain(), measurement(plain(AS_BUILT), BAND[::4], noise=0.008))
    assert "not a close one" in fit.warnings[0]


def with_an_adapter():
    """Its reflection of 0.02 was not calibrated out."""
    return between_lines(solved(plain())) + np.array([[0.02, 0], [0, 0]])


@pytest.mark.parametrize(
    ("matrices", "band", "said"),
    [
        (lambda: between_lines(solved(plain())), slice(50), "misses the resonance at about 57"),
        (lambda: between_lines(solved(plain(AS_BUILT))), slice(90, None), "misses the resonance at about 56"),
        (lambda: between_lines(solved(plain())), slice(None, None, 50), "only 5 frequencies"),
        (lambda: between_lines(solved(plain({"slot.length": 266}))), slice(None), "true .the slot's length up by"),
        (lambda: between_lines(solved(plain({"coupler.gap": 34}))), slice(None), "true .the gap up by"),
        (with_an_adapter, slice(None), "poor fit: beyond its noise"),
        (lambda: between_lines(solved(plain()), noise=0.1), slice(None), "poor fit"),
        (lambda: between_lines(np.array([0 * BAND, 0 * BAND + 1])), slice(None), "poor fit"),
        (lambda: between_lines(solved(plain())).conj(), slice(None), "poor fit"),
    ],
)
def test_what_cannot_be_believed_is_refused(matrices, band, said):
    with pytest.raises(CaseError, match=said) as refusal:
        calibrate(plain(), ("layer.s2p", touchstone(matrices()[band], BAND[band]).encode()))
    assert refusal.value.source == "layer.s2p"


def test_a_file_in_the_wrong_unit_misses_the_resonance():
    name, content = measurement(plain())
    with pytest.raises(CaseError, match=r"misses the resonance.*unit of frequency"):
        calibrate(plain(), (name, content.replace(b"MHz", b"kHz")))


def test_a_measurement_from_another_solver():
    """NGSolve gave five frequencies. Between them the even reflection is a ratio of quadratics, and the odd is one."""
    data = json.loads(Path(__file__).with_name("ngsolve_layer.json").read_text())
    rows, band = np.array(data["rows"]), np.linspace(530e6, 610e6, 801)
    (s11, s21), known, wanted = rows[:, 1:].copy().view(complex).T, rows[:, 0] / 570e6 - 1, band / 570e6 - 1
    powers = np.vander(known, 3)
    terms = np.linalg.solve(np.hstack([powers, -(s11 + s21)[:, None] * powers[:, :2]]), s11 + s21)
    even = np.polyval(terms[:3], wanted) / np.polyval([*terms[3:], 1], wanted)
    odd = np.polyval(np.polyfit(known, s11 - s21, 2), wanted)
    waves, fractions = np.array([even + odd, even - odd]) / 2, 1 - (abs(even) ** 2 + abs(odd) ** 2) / 2
    text = touchstone(between_lines(waves[:, ::4], band[::4], noise=0.001), band[::4])
    fit = calibrate(plain(), ("layer.s2p", text.encode()))
    resonance, fraction = resonance_and_fraction(fit.case)
    assert resonance == approx(band[fractions.argmax()], abs=0.5e6) and fit.before.resonance_hz > resonance + 5e6
    assert fraction == approx(np.interp(575e6, band, fractions), rel=0.03)
