"""The onsets of breakdown, from field lines in the solved fields."""

import json

import numpy as np
import pytest
from pytest import approx

from slotcoax import Case, rate
from slotcoax.analytic import onset
from slotcoax.geometry.section import Surface
from slotcoax.rating.budget import AirState
from slotcoax.rating.onset import dc_onset, rf_onsets
from slotcoax.rating.result import layer_of
from slotcoax.solver.ends.field_lines import end_lines, lines_from
from slotcoax.solver.sampling import sample_air
from tests.support.boundary_elements import ratios_to_the_product
from tests.support.cases import CASES, layer
from tests.support.sections import random_case

ROOM = AirState(760, 20)
KNOWN = json.loads((CASES / "reference_onsets.json").read_text())  # by boundary elements, good to about 1%


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["name"])
def test_reference_sections(known):
    result = rate(Case.from_dict(known["case"]))
    solution = layer_of(result).solution
    assert dc_onset(solution, None, ROOM).voltage == approx(known["dc_onset_v"], rel=0.01)
    for key, pulse in (("rf_onset_v", np.inf), ("pulsed_onset_v", 1 / 5.832e6)):
        fields = rf_onsets(solution, None, ROOM, 551e6, pulse)
        voltage = min(fields[name] / spot.peak_per_m for name, spot in result.hotspots.items())
        assert voltage == approx(known[key], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [8, 22])
def test_random_sections_against_boundary_elements(seed):
    assert ratios_to_the_product(random_case(seed)) == approx([1, 1, 1], abs=0.015)


def test_dc_breakdown_can_start_away_from_the_largest_field():
    result = rate(Case.from_dict(KNOWN[3]["case"]).replace({"coupler.edge_radius": 3, "coupler.gap": 34}))
    assert result.limiting_hotspot == "coupler" and dc_onset(layer_of(result).solution, None, ROOM).hotspot == "inner"


def test_the_fields_in_the_air_are_those_of_the_finite_elements():
    solution = layer_of(rate(layer("rod-domed", ends=False), wave=False)).solution
    air, charge = sample_air(solution, 2), solution.surface.charge
    inside = slice(14, None, 15)  # one point within each element
    points = air.points[inside]
    clear = np.abs(points[:, None] - solution.mesh.edges.at(np.linspace(0, 1, 9)).ravel()).min(axis=1) > 2
    for of_slot, expected in enumerate((air.field[inside][clear], air.slot_field[inside][clear])):
        found = charge.in_air(points[clear], bool(of_slot))
        assert min(np.abs(found - sign * expected).max() for sign in (1, -1)) < 0.01 * np.abs(expected).max()


def test_the_lips_of_a_radiating_slot_are_rated_near_a_wire_of_their_radius():
    case = layer("rod-domed", {"slot.lip_radius": 1}, ends=False)
    distance = np.append(0, np.geomspace(1e-5, 0.03, 80))
    wire, flat = (onset.rf_onset(distance, field, 551e6) for field in (1 / (1 + 1e3 * distance), 1 + 0 * distance))
    found = rf_onsets(layer_of(rate(case, wave=False)).solution, None, ROOM, 551e6, np.inf)["outer"]
    assert (wire + flat) / 2 < found < wire


@pytest.mark.slow
def test_lines_from_a_hemisphere_follow_its_exact_field():
    line = {"inner_od": 600, "outer_id": 2000}
    case = Case.from_dict({"line": line, "coupler": {"shape": "d", "radius": 1, "gap": 699, "length": 2}})
    solved = layer_of(rate(case)).ends.field
    lines, _ = end_lines(solved)
    distance, field = (part[lines.field[:, 0].argmax(), :10] for part in lines)
    exact = (1 + 2 / (1 + 1e3 * distance) ** 3) / (1 - distance)  # the line's own field goes as 1/r
    assert distance[-1] > 5e-3 and field == approx(solved.peak / 3 * exact, rel=0.005)


@pytest.mark.slow
def test_the_few_lines_from_an_end_hold_its_worst():
    solved = layer_of(rate(layer("rod-domed"), wave=False)).ends.field
    strong = solved.resolved[solved.charge.rough[solved.resolved].mean(axis=1) > 0.6 * solved.peak]
    every, few = lines_from(solved, strong[solved.mesh.surface[strong] == Surface.COUPLER])[0], end_lines(solved)[0]
    assert len(every.field) > len(few.field)
    assert onset.dc_onset(*few).min() == approx(onset.dc_onset(*every).min(), rel=0.01)
    assert onset.rf_onset(*few, 6e8).min() == approx(onset.rf_onset(*every, 6e8).min(), rel=0.01)
