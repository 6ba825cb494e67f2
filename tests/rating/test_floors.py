"""The corrections and floors that raise a full-wave field, and the scaling of a hi-pot level."""

import math
import re
from dataclasses import replace

import pytest
from pytest import approx

from slotcoax import rate
from slotcoax.geometry.section import Surface
from slotcoax.rating.ends import OtherCut
from slotcoax.rating.hotspots import static_peaks
from slotcoax.rating.result import layer_of, loading_of
from slotcoax.rating.stress import Loading, full_wave_stress
from tests.support.cases import example, peaks, tuned


@pytest.fixture(scope="module")
def rated():
    return rate(tuned(), end_tolerance=0.05)


def with_solution(loading, **changes):
    (solved,) = loading.response.stations
    return loading._replace(response=replace(loading.response, stations=(replace(solved, **changes),)))


@pytest.mark.slow
def test_a_coarse_mesh_along_a_thin_edge_makes_no_false_peak_toward_the_slot(rated):
    """On this bar the rated field peaks where the static one is only 0.7 of its largest."""
    assert peaks(rated)["ends"] == approx(peaks(rate(tuned()))["ends"], rel=0.01)


@pytest.mark.parametrize(("reads", "factor"), [(0.8, 1.25), (1.25, 1)])
def test_a_mesh_that_reads_the_couplers_static_peak_low_is_corrected_and_one_that_reads_high_is_not(
    rated, reads, factor
):
    layer, loading = layer_of(rated), loading_of(rated)
    probes, true = loading.response.stations[0].probes, layer.solution.peaks[Surface.COUPLER].field
    endless = probes.endless * reads * true / abs(probes.endless[probes.rows["coupler"]]).max()
    stress = full_wave_stress(rated.case, layer, with_solution(loading, probes=replace(probes, endless=endless)))
    spot, solved = stress.hotspots["coupler"], stress.peaks["coupler"]
    assert spot.peak_per_m == approx(factor * solved.field)
    assert spot.relative_error == approx(solved.error + abs(1 / reads - 1))


@pytest.mark.parametrize("doubt", ["an estimate", "another cut"])
def test_a_part_that_the_slabs_cannot_follow_is_rated_no_better_than_by_either_method(rated, doubt):
    layer, loading = layer_of(rated), loading_of(rated)
    if doubt == "an estimate":
        loading = with_solution(loading, slabs=replace(loading.response.stations[0].slabs, is_estimate=True))
    else:
        record = replace(layer.end_record, _other_cuts=(OtherCut(layer.solution, 1.0),))
        layer = replace(layer, ends=replace(layer.ends, record=record))
    stress = full_wave_stress(rated.case, layer, loading)
    by_rule, in_full_wave = static_peaks(layer.solution, stress.voltages, layer.end_record), peaks(rated)
    assert by_rule["outer"] > 1.05 * in_full_wave["outer"]
    assert peaks(stress) == approx({name: max(by_rule[name], in_full_wave[name]) for name in by_rule})


def test_a_standing_wave_whose_maximum_lies_between_the_layers_still_stresses_the_line(rated):
    response, (alone,) = loading_of(rated)[:2]
    at_a_null = alone._replace(
        from_below=0 * alone.from_below, slot_voltage=0 * alone.slot_voltage, line_voltage=1.7 + 0 * alone.line_voltage
    )
    found = peaks(full_wave_stress(rated.case, layer_of(rated), Loading(response, [at_a_null])))
    inner, bore = 1e-3 * rated.case.line.inner_radius, 1e-3 * rated.case.line.bore_radius
    for name, radius in (("inner", inner), ("outer", bore)):
        assert found[name] == approx(1.7 / (radius * math.log(bore / inner)))


def test_another_shape_is_credited_with_the_tested_ones_field_and_not_its_voltage():
    tested = example({"air.model": "hipot", "air.hipot_voltage": "10 kV"})
    own, other = rate(tested), rate(tested.replace({"coupler.gap": 0.6 * tested.coupler.gap}), tested=tested)
    sharper = other.field.largest_peak_per_m / own.field.largest_peak_per_m
    assert sharper > 1.2 and other.case.air.hipot_voltage == approx(10e3 / sharper)
    assert other.rating.safety_factor == approx(own.rating.safety_factor / sharper)
    assert rate(other.case).rating.safety_factor == approx(other.rating.safety_factor)


def test_a_test_at_sea_level_for_a_high_site_is_asked_for_at_a_higher_level():
    hipot = rate(example({"air.altitude": "3000 m", "air.temperature": "40 degC"})).hipot
    (kilovolts,) = re.findall(r"the same test is ([\d.]+) kV", " ".join(hipot.remarks))
    assert 1e3 * float(kilovolts) * (70109 / 101325 * 293 / 313) == approx(hipot.required_v, rel=5e-3)
