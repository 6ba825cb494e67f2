from dataclasses import replace

import pytest
from pytest import approx

from slotcoax import SolveError, rate
from slotcoax.rating import stress
from slotcoax.rating.result import assess, layer_of
from tests.support.cases import example, layer


def test_what_was_automatic_is_filled_in_and_what_was_given_is_kept():
    automatic = rate(example({"coupler.angle": None, "coupler.gap": None, "coupler.stem_width": None}))
    assert automatic.case.coupler.gap == approx(54.23 - 12) and 10 < automatic.case.coupler.angle < 20
    assert rate(automatic.case).field.peak_per_m == approx(automatic.field.peak_per_m, rel=1e-3)
    assert rate(example({"coupler.angle": 30})).case.coupler.angle == 30


def test_another_shape_takes_the_hi_pot_level_at_which_it_has_the_tested_field():
    air = {"air.model": "hipot", "air.hipot_voltage": "30 kV"}
    tested, other = rate(example(air)), rate(example(air | {"coupler.radius": 3}))
    carried = assess(other.case, layer_of(other), tested.field.largest_peak_per_m)
    assert carried.rating.breakdown_field_v_per_m == approx(0.7 * 30e3 * tested.field.largest_peak_per_m)
    assert carried.case.air.hipot_voltage < 25e3 and any("hipot_voltage" in note for note in carried.notes)


def test_a_drawings_warnings_stay_beside_the_budgets():
    points = [[-5, 0, 2], [5, 0, 2], [5.1, 10], [5.25, 45], [-5, 45]]  # one joint turns by a third of a degree
    drawn = {"coupler": {"shape": "outline", "points": points, "gap": 26}}
    unrated, rated = rate(example(drawn | {"system": None})), rate(example(drawn))
    assert (
        unrated.warnings and set(unrated.warnings) < set(rated.warnings) and not set(rated.notes) & set(rated.warnings)
    )
    assert unrated.hotspots["inner"] == replace(rated.hotspots["inner"], field_v_per_m=None, safety_factor=None)


@pytest.mark.parametrize("misses", [1, 2, 3])
def test_a_sum_that_misses_the_tolerance_is_solved_more_finely_or_refused(monkeypatch, misses):
    real, errors = stress.static_hotspots, iter([2e-3] * misses + [1e-3])

    def static_hotspots(*arguments):
        error = next(errors)
        return {name: replace(spot, relative_error=error) for name, spot in real(*arguments).items()}

    monkeypatch.setattr(stress, "static_hotspots", static_hotspots)
    if misses == 3:
        with pytest.raises(SolveError, match="tolerance was not met"):
            rate(layer("rod-domed", ends=False))
    else:
        result = rate(layer("rod-domed", ends=False))
        assert 0 < result.slot_field.relative_error < layer_of(result).accuracy.tolerance <= 3e-4 / misses
