"""The allowances in the end factor and in the onsets, on made-up fields whose right answers can be worked by hand."""

from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from pytest import approx

from slotcoax.analytic.onset import dc_onset, rf_onset
from slotcoax.geometry.section import Surface, build_section
from slotcoax.rating import ends, onset
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.budget import AirState
from slotcoax.solver.field_lines import FieldLines
from slotcoax.solver.peaks import Peak
from tests.support.cases import layer

ROOM, FREQUENCY = AirState(760, 20), 551e6
DISTANCE = np.append(0, np.geomspace(1e-5, 0.02, 60))
BY_A_WIRE, BY_A_FLAT = 1 / (1 + 4e3 * DISTANCE), np.ones(len(DISTANCE))


@pytest.mark.parametrize(
    ("peak", "radius", "factor"),
    [(200, 57, 4), (200, 45, 2.5), (100, 45, 2)],
    ids=["the peak is on the cut", "it is far in front, and capped", "it is far in front, and under the cap"],
)
def test_another_cut_of_a_solid_takes_the_peak_over_its_own_endless_field(monkeypatch, peak, radius, factor):
    section = build_section(layer("d-cut").design)
    solved = SimpleNamespace(point=np.array([0, radius, 40.0]), error=0.0)
    monkeypatch.setattr(ends, "_solve", lambda bar: (solved, peak, Peak(80.0, 45j, 0.0)))
    monkeypatch.setattr(ends, "_other_designs", lambda section: [section.design])
    monkeypatch.setattr(ends, "_endless_peak", lambda *_: Peak(50.0, 58j, 0.0))
    record = ends.solve_ends(section, Accuracy(tolerance=0.01)).record
    assert record.factor == approx(peak / 80) and record.factor * ends.other_cuts(record)[0].ratio == approx(factor)


def lines(fields, shapes):
    return FieldLines(np.tile(DISTANCE, (len(shapes), 1)), np.array(fields)[:, None] * shapes)


def made_up(monkeypatch, fields, shapes, peak=1.0):
    """A solution with a few points on its coupler. ``fields`` is [line or slot, point]."""
    surface = np.full(len(shapes), Surface.COUPLER)
    starts = onset._Starts(surface, surface * 1j, np.array(fields), lambda of_slot: lines(fields[of_slot], shapes))
    monkeypatch.setattr(onset, "_starts", lambda solution: starts)
    peaks, section = {Surface.COUPLER: Peak(peak, 1j, 0.0)}, build_section(layer("d-cut").design)
    return mock.Mock(peaks=peaks, slot=len(fields) > 1, section=section)


@pytest.mark.parametrize(
    ("fields", "nearness"),
    [
        ([[1, 0.85]], 0.85),
        ([[1, 0.85], [1, 0.85]], 0.85 * 1.1),
        ([[1, 0.95], [1, 0.95]], 1.0),
        ([[1, 0.1], [1, 0.85]], (0.1 + 16 * 0.85) / 17 * 1.1),
    ],
    ids=["no slot voltage", "a radiating layer", "never above the peak", "the slot's field prevails"],
)
def test_a_flat_beside_a_sharper_peak_breaks_down_first(monkeypatch, fields, nearness):
    wire, flat = (rf_onset(DISTANCE, shape, FREQUENCY, *ROOM) for shape in (BY_A_WIRE, BY_A_FLAT))
    found = onset.rf_onsets(made_up(monkeypatch, fields, [BY_A_WIRE, BY_A_FLAT]), None, ROOM, FREQUENCY, np.inf)
    assert flat / nearness < wire and found["coupler"] == approx(flat / nearness)


def test_the_ends_of_a_radiating_layer_get_the_same_allowance(monkeypatch):
    monkeypatch.setattr(onset, "_end_lines", lambda _: (lines([1, 0.85], [BY_A_WIRE, BY_A_FLAT]), None))
    solution, solved = made_up(monkeypatch, [[1], [1]], [BY_A_WIRE]), mock.Mock(record=ends.Ends(1, (0, 0, 0), 0))
    found = onset.rf_onsets(solution, solved, ROOM, FREQUENCY, np.inf)["ends"]
    assert found == approx(rf_onset(DISTANCE, BY_A_FLAT, FREQUENCY, *ROOM) / (0.85 * 1.1))


@pytest.mark.parametrize(("factor", "hotspot"), [(1.0, "coupler"), (1.5, "ends")])
def test_a_dc_onset_is_that_of_the_true_peak_which_no_line_starts_from(monkeypatch, factor, hotspot):
    monkeypatch.setattr(onset, "_end_lines", lambda _: (lines([95], [BY_A_FLAT]), np.zeros((1, 3))))
    solution = made_up(monkeypatch, [[90]], [BY_A_FLAT], peak=100)
    solved = mock.Mock(record=ends.Ends(0.99 * factor, (0, 0, 0), 0), shift=0)
    found, peak = onset.dc_onset(solution, solved, ROOM), 100 * max(1, 0.99 * factor)
    assert found.hotspot == hotspot and found.voltage == approx(dc_onset(DISTANCE, peak * BY_A_FLAT, *ROOM), rel=1e-3)


def test_a_line_that_runs_into_a_stronger_field_is_left_to_the_other_conductor():
    voltages = onset._dc_voltages(lines([1, 1], [1 + DISTANCE * 0.4, 1 + DISTANCE]), ROOM)
    assert np.isfinite(voltages[0]) and voltages[1] == np.inf


def test_lines_start_wherever_the_field_is_a_fair_part_of_the_peak():
    solution = ends.solve_field(layer("sharp", {"slot.length": None, "system": None}, ends=False).design, 0.01)[1]
    starts, charge = onset._starts(solution), solution.surface.charge
    on_the_wall = charge.metal[charge.edges.surface[charge.metal] == Surface.OUTER]
    every = charge.field(on_the_wall, np.array([1, 3, 5]) / 6)[0, 0]
    assert (
        (starts.surface == Surface.OUTER).sum()
        == (every >= 0.4 * every.max()).sum()
        > (every > 0.5 * every.max()).sum()
    )
