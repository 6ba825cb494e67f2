import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError, figure7, rate, sweep
from slotcoax.geometry.section import Surface
from slotcoax.rating.cautions import advice
from slotcoax.rating.hotspots import KINDS, Kind
from slotcoax.report.summaries import summarise
from tests.support.cases import LAYERS, example, layer, peaks, reference
from tests.support.sections import slot_errors_against_a_fine_solve


@pytest.mark.slow
@pytest.mark.parametrize("name", LAYERS)
def test_reference_layers(name):
    known, result = LAYERS[name], rate(layer(name), wave=False)
    slot, ends = result.slot_field, result.ends
    assert slot.peak_per_m == approx(known["slot_peak_per_m"], rel=1.5e-3)
    for key in ("drive", "conductance_s", "volts_per_line_volt"):
        assert getattr(slot, key) == approx(known[key], rel=1e-3)
    assert ends.relative_error <= 0.01 and ends.factor == approx(
        known["end_factor"], rel=min(0.01, 2 * ends.relative_error)
    )
    assert peaks(result) == {
        key: approx(peak, rel=0.01 if key == "ends" else 1.5e-3) for key, peak in known["hotspots"].items()
    }
    assert result.limiting_hotspot == max(known["hotspots"], key=known["hotspots"].get)
    assert result.rating.passes == any("not checked in full wave" in text for text in result.warnings)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_the_estimate_holds_on_random_layers_and_the_slot_only_adds(seed):
    pairs, drive_error, result = slot_errors_against_a_fine_solve(seed)
    assert all(error <= min(1e-3, max(2 * estimate, 1e-5)) for error, estimate in pairs) and drive_error < 1e-3
    assert all(spot.peak_per_m >= result.field.peak_per_m[name] for name, spot in result.hotspots.items())


@pytest.mark.parametrize(
    ("case", "limiting"),
    [
        (reference("figure7-r12", system={"stations": [{"power": "10 kW"}]}), "inner"),
        (example(), "coupler"),
        (layer("d-ball-corners", {"system.radiated": 0.3}), "outer"),
        (layer("d-ball-corners"), "ends"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_largest_hotspot_sets_the_rating(case, limiting):
    result = rate(case.replace({"coupler.radius": 14.5}) if limiting == "inner" else case, wave=False)
    rating, largest = result.rating, max(peaks(result).values())
    assert result.limiting_hotspot == limiting and sorted(peaks(result).values())[-2] < 0.99 * largest
    assert rating.breakdown_voltage_v == approx(22.8e5 / largest)
    for spot in result.hotspots.values():
        assert spot.field_v_per_m == approx(spot.peak_per_m * rating.summed_peak_v)
        assert spot.safety_factor == approx(22.8e5 * 1.20498 / (spot.field_v_per_m * 2.2 / 2.1), rel=1e-5)
    assert rating.safety_factor == min(spot.safety_factor for spot in result.hotspots.values())


def test_the_slot_voltage_comes_from_the_weakest_station_and_from_either_key():
    def volts(*channels, **share):
        stations = [{"power": "1 kW", "channel": channel} for channel in channels]
        return rate(
            layer("rod-domed", {"system": {"stations": stations, **share}}, ends=False)
        ).slot_field.volts_per_line_volt

    alone = [volts(channel, radiated="4 %") for channel in (20, 34)]
    assert volts(20, 34, layers=25) == volts(34, 20, layers=25) == approx(max(alone)) and max(alone) > 1.05 * min(alone)
    assert volts(20, radiated=1) == approx(5 * alone[0])


def test_with_no_system_there_is_the_slots_field_and_no_volts():
    result = rate(layer("rod-domed", {"system": None}))
    slot = result.slot_field
    assert (slot.conductance_s, slot.volts_per_line_volt, slot.drive) == (None, None, approx(0.05685, rel=1e-3))
    assert peaks(result) == approx(
        result.field.peak_per_m | {"ends": 1.507 * result.field.peak_per_m["coupler"]}, rel=0.01
    )
    assert result.rating is result.hotspots["ends"].safety_factor is result.hotspots["ends"].field_v_per_m is None


def test_a_slot_with_no_coupler_has_no_drive():
    result = rate(layer("rod-domed", {"coupler": None}))
    assert result.slot_field.drive is result.slot_field.peak_per_m["coupler"] is None
    assert list(result.hotspots) == ["inner", "outer"]


def test_the_drive_knows_where_the_coupler_is_and_the_coupling_does_not():
    near, far = (rate(layer("rod-domed", {"coupler.angle": angle}, ends=False)) for angle in (13, 150))
    assert (
        far.field.coupling == approx(near.field.coupling, rel=0.04)
        and far.slot_field.drive < 0.3 * near.slot_field.drive
    )


def test_by_the_static_rule_the_ends_take_the_full_slot_voltage_even_past_the_slot():
    result = rate(layer("rod-domed", {"coupler.length": 300}), wave=False)
    assert peaks(result)["ends"] == approx(result.ends.factor * peaks(result)["coupler"])
    assert peaks(result)["coupler"] > 1.3 * result.field.peak_per_m["coupler"]


def test_a_hipot_test_is_dc_and_includes_the_ends():
    result = rate(layer("rod-domed", {"air": {"model": "hipot", "hipot_voltage": "30 kV"}}))
    assert result.rating.breakdown_field_v_per_m == approx(21e3 * 1.507 * result.field.peak_per_m["coupler"], rel=0.01)
    assert result.rating.breakdown_voltage_v < 0.8 * 21e3


@pytest.mark.parametrize("wave", [False, True])
def test_the_end_is_placed_on_the_bar(wave):
    result = rate(layer("rod-domed", {"coupler.end_radius": None}), wave=wave)
    x, y, z = result.hotspots["ends"].point_mm
    z = abs(z)
    centre = (52.73 * math.sin(math.radians(20)), 52.73 * math.cos(math.radians(20)), 59)
    assert math.dist((x, y, z), centre) == approx(6, rel=0.01) and math.hypot(x, y) < 50 and z > 59
    assert result.case.coupler.end_radius == 6 and (wave or result.ends.point_mm == (x, y, z))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "key", "factor"),
    [
        (name, option.split()[1], 0.8 if "smaller" in option else 1.15)
        for name, kind in KINDS.items()
        for option in kind.remedies
        if "system." not in option
    ],
)
def test_the_advice_is_true(name, key, factor):
    case = layer("rod-cut" if key == "coupler.radius" else "d-cut", {"coupler.angle": None}, ends=name == "ends")
    assert key in advice(name, case)
    table, attribute = key.split(".")
    changed = {key: factor * getattr(getattr(case, table), attribute)}
    assert peaks(rate(case.replace(changed), wave=False))[name] < 0.998 * peaks(rate(case, wave=False))[name]


def test_a_new_hotspot_is_one_record(monkeypatch):
    monkeypatch.setitem(KINDS, "seam", Kind("weld seam", Surface.OUTER, (), in_3d=True))
    result = rate(layer("d-ball-corners"), wave=False)
    assert result.limiting_hotspot == "seam" and "weld seam" in str(summarise(result))
    assert peaks(result)["seam"] == approx(result.ends.factor * peaks(result)["outer"])


def test_figure7_stays_on_the_lines_field():
    assert figure7(layer("rod-domed"), [3, 6]).rows == figure7(example({"slot.lip_radius": 1.5}), [3, 6]).rows


@pytest.mark.slow
def test_a_sweep_carries_every_new_field(tmp_path):
    case = layer(
        "d-ball-corners",
        {"sweep": {"slot.length": [240, 280], "system.radiated": ["1 %", "9 %"], "coupler.end_radius": [3, 5]}},
    )
    result = sweep(case, tmp_path / "out.csv", jobs=1)
    assert result.caveat == "" and result.solves <= 4
    for row in result.rows():
        fresh = rate(case.replace({key: row[key] for key in result.keys}))
        assert {name: float(row[f"hotspots.{name}.peak_per_m"]) for name in fresh.hotspots} == approx(
            peaks(fresh), rel=1e-3
        )
        assert (row["limiting_hotspot"], float(row["ends.factor"])) == (
            fresh.limiting_hotspot,
            approx(fresh.ends.factor),
        )
        assert float(row["slot_field.volts_per_line_volt"]) == approx(fresh.slot_field.volts_per_line_volt)


@pytest.mark.parametrize(
    ("values", "key", "remedy"),
    [
        ({"system.radiated": 4}, "system.radiated", '"4 %" or 0.04'),
        ({"system.radiated": 0}, "system.radiated", "above 0 and at most 1"),
        ({"system.radiated": "140 %"}, "system.radiated", "above 0 and at most 1"),
        ({"system.radiated": 0.1, "system.layers": 8}, "system.layers", "one of the two"),
        ({"system.radiated": None, "coupler.length": None, "coupler.end_radius": None}, "system.radiated", "layers"),
        ({"slot.length": None}, "slot.length", "260 mm"),
        ({"system.stations.0.frequency": None}, "system.stations.0.channel", "channel or frequency"),
        ({"coupler.stem_width": None}, "coupler.stem_width", "stands free"),
        ({"slot.length": 20}, "slot.length", "less than the slot's width"),
        ({"coupler.end_radius": 0}, "coupler.end_radius", "up to 6 mm"),
        ({"coupler.end_radius": 7}, "coupler.end_radius", "up to 6 mm"),
        ({"coupler.length": 15}, "coupler.length", "at least 20 mm"),
        ({"coupler.length": None}, "coupler.length", "end_radius needs"),
        (
            {"coupler": LAYERS["d-cut"]["case"]["coupler"] | {"end_radius": 5.3}},
            "coupler.end_radius",
            "5 mm for a cut end, or from 5.7",
        ),
    ],
)
def test_bad_layers(values, key, remedy):
    with pytest.raises(CaseError) as refusal:
        rate(layer("rod-domed", values))
    assert refusal.value.key == key and remedy in refusal.value.problem
