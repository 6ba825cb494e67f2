"""A case may leave its parts to be chosen, and only the design takes it so."""

import pytest
from pytest import approx

from slotcoax import CaseError, load_case, save_case
from slotcoax.case.specification import as_specification, load_specification
from tests.support.cases import SHIPPED, run

STATION = '[[system.stations]]\npower = "5 kW"\nchannel = 27\n'
ANTENNA = STATION + "[antenna]\nlayers = 8\n"


def written(tmp_path, text):
    (tmp_path / "spec.toml").write_text(text)
    return tmp_path / "spec.toml"


def test_what_is_given_is_told_from_what_is_free(tmp_path):
    parts = '[Slot]\n"Lip Radius" = 0.1\n[coupler]\nwidth = 1\nlength = 5\n[optimize]\nlength = [4, 8]\n'
    spec = load_specification(written(tmp_path, 'units = "in"\n' + ANTENNA + parts))
    assert not spec.has_line and spec.range_of("slot.width") is None and spec.range_of("coupler.radius") is None
    assert spec.range_of("slot.lip_radius") == approx((2.54, 2.54)) and spec.range_of("coupler.width") == (25.4, 25.4)
    assert spec.range_of("coupler.length") == approx((101.6, 203.2))


def test_a_bore_alone_gets_a_75_ohm_inner_conductor(tmp_path):
    spec = load_specification(written(tmp_path, ANTENNA + '[line]\nouter_id = "8 in"\n'))
    assert spec.has_line and spec.case.line.inner_od == approx(2.293 * 25.4, rel=2e-3)


def test_a_whole_case_gives_all_of_its_parts():
    spec = as_specification(load_case(SHIPPED / "antenna.toml"))
    assert spec.range_of("slot.width") == (25, 25) and spec.range_of("coupler.end_radius") == (20, 20)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (STATION, "antenna"),
        ("[antenna]\nlayers = 8\n", "system.stations"),
        (ANTENNA.replace("channel = 27\n", ""), "system.stations.0.channel"),
        (ANTENNA + "[slot]\nwidht = 3\n", "slot.widht"),
        (ANTENNA + '[line]\nouter_id = "wide"\n', "line.outer_id"),
        (ANTENNA + "[limits]\nmax_slot_width = 25\n", "limits.max_slot_width"),
        (ANTENNA + '[air]\nmodel = "hipot"\nhipot_voltage = "40 kV"\n', "air.model"),
        ("slot = 3\n" + ANTENNA, "slot"),
    ],
)
def test_a_bad_specification_is_refused_by_its_key(tmp_path, text, key):
    with pytest.raises(CaseError) as refusal:
        load_specification(written(tmp_path, text))
    assert refusal.value.key == key and refusal.value.source.endswith("spec.toml")


@pytest.mark.parametrize("parts", ["", '[line]\nsize = "6-1/8-75"\n', '[line]\nsize = "6-1/8-75"\n[slot]\ncount = 2\n'])
def test_other_commands_point_to_design(tmp_path, parts):
    outcome = run("solve", written(tmp_path, ANTENNA + parts))
    assert outcome.status == 2 and "slotcoax design" in outcome.err


def test_limits_are_saved_in_the_cases_units(tmp_path):
    case = load_case(SHIPPED / "inches.toml", {"limits.max_bore": 12})
    save_case(case, tmp_path / "saved.toml")
    assert load_case(tmp_path / "saved.toml").limits.max_bore == approx(304.8)
