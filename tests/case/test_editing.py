"""The rules for changing a case, without a browser."""

from typing import Annotated

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import Field
from pytest import approx

from slotcoax import CaseError, load_case, load_specification
from slotcoax.case.editing.draft import Draft, own_files
from slotcoax.case.editing.edits import add_table, remove_table, set_key
from slotcoax.case.editing.fields import TABLES, tables_and_keys
from slotcoax.case.editing.opening import kinds_of, open_case
from slotcoax.case.editing.searches import free_for_a_design, free_for_a_fit, take_answer
from slotcoax.case.editing.stale import fingerprints
from slotcoax.case.editing.stations import set_channels, set_powers
from slotcoax.case.model import Case, as_given
from slotcoax.case.values import SIZE, CaseTable
from slotcoax.web.schema import described
from tests.support.cases import SHIPPED, example, four_layers, tuned

CASES = sorted(path.name for path in SHIPPED.glob("*.toml"))


def read(draft):
    return draft.read({})


@pytest.mark.parametrize("name", CASES)
def test_a_shipped_file_opens_whole(name):
    files = {path.name: path.read_bytes() for path in SHIPPED.glob("*.csv")}
    draft, case, parts = open_case((SHIPPED / name).read_bytes(), files)
    uploads = {"None": own_files(case)}
    if parts is None:
        assert fingerprints(draft.read(uploads)) == fingerprints(load_case(SHIPPED / name))
        assert (draft.read(uploads).optimize, draft.read(uploads).sweep) == (case.optimize, case.sweep)
    else:
        got, right = draft.read_specification(uploads), load_specification(SHIPPED / name)
        assert got.given == right.given and as_given(got.case) == as_given(right.case)


def test_a_specification_in_inches_keeps_what_stands_outside_its_pipe():
    text = (SHIPPED / "specification.toml").read_text()
    text = f'units = "in"\n{text}\n[Radome]\nInner Diameter = 20\nthickness = "3 mm"\npermittivity = 4\n'
    draft, _, parts = open_case(text.replace("Inner Diameter", '"Inner Diameter"').encode(), {})
    assert parts == [] and draft.case["radome"] == {"inner_diameter": 508, "thickness": 3, "permittivity": 4}


def test_a_new_table_or_key_is_found_and_described_with_no_entry_anywhere():
    class Guy(CaseTable):
        reach: Annotated[float, SIZE] = Field(description="How far it reaches.")
        is_earthed: bool = True
        anchors: tuple[tuple[float, float], ...] | None = None

    class Later(Case):
        guys: tuple[Guy, ...] | None = None

    tables, keys = tables_and_keys(Later)
    reach, earthed, anchors = (described(key, field) for key, field in keys.items() if key.startswith("guys."))
    assert tables["guys"].is_list and (reach["unit"], reach["help"]) == ("length", "How far it reaches.")
    assert earthed["choices"] == ("true", "false") and not anchors["rare"]


@pytest.mark.parametrize("table", ["fins", "mount", "dipole", "radome", "heating", "limits", "system.stations"])
def test_an_added_table_fits_at_once_and_can_be_removed(table):
    draft = Draft.of(case := tuned())
    add_table(draft, table)
    assert fingerprints(read(draft))["layer"] != fingerprints(case)["layer"]
    remove_table(draft, f"{table}.{len(draft.get(table)) - 1}" if TABLES[table].is_list else table)
    assert read(draft) == case


@pytest.mark.parametrize(
    ("values", "stale"),
    [
        ({"name": "Another", "optimize.gap": [20, 30], "coupler.radius": f"{tuned().coupler.radius / 10} cm"}, ""),
        ({"display_units": "in"}, "layer antenna"),
        ({"tolerance.coupler.gap": 0.1}, "antenna design"),
        ({"antenna.max_vswr": 1.2}, "layer antenna design"),
        ({"air.temperature": "41 degC"}, "layer antenna design"),
        ({"line.wall": 5.5}, "layer antenna design line"),
    ],
)
def test_what_a_change_makes_stale(values, stale):
    before, after = fingerprints(four_layers()), fingerprints(four_layers().replace(values))
    assert [name for name in before if before[name] != after[name]] == stale.split()


def test_the_tested_shape_and_a_drawings_content_count_too():
    case, content = load_case(SHIPPED / "outline.toml"), (SHIPPED / "tapered-bar.csv").read_bytes()
    other = Draft.of(case).read({"None": {"tapered-bar.csv": content + b"\n"}})
    assert len({fingerprints(*one)["layer"] for one in [(case,), (other,), (case, example())]}) == 3


@given(st.lists(st.integers(14, 36), min_size=1, max_size=4, unique=True), st.data())
def test_a_channel_keeps_its_power_through_any_retyping(channels, data):
    draft = Draft.of(example())
    set_channels(draft, ", ".join(map(str, channels)))
    set_powers(draft, "power", ", ".join(map(str, channels)))
    for _ in range(3):
        typed = data.draw(st.lists(st.sampled_from(channels), min_size=1, unique=True))
        set_channels(draft, data.draw(st.sampled_from([",", "; ", " "])).join(map(str, typed)))
        assert [(one.channel, one.power) for one in read(draft).system.stations] == [(at, 1e3 * at) for at in typed]


def test_a_comma_that_may_be_a_decimal_mark_is_refused_for_two_stations():
    set_powers(draft := Draft.of(example()), "power", "7,5")
    assert read(draft).system.stations[0].power == 7.5e3
    set_channels(draft, "27, 28")
    with pytest.raises(CaseError, match="one value or two"):
        set_powers(draft, "power", "8,12")


def test_a_key_that_displaces_another_says_so_and_a_preset_becomes_a_custom_line():
    draft = Draft.of(example({"air.altitude": "300 m", "line.size": "6-1/8-75"}))
    assert set_key(draft, "air.pressure", "700 torr") == ["air.pressure takes the place of air.altitude."]
    set_key(draft, "line.size", "3-1/8-50")
    set_key(draft, "line.size", None)
    assert (read(draft).line.size, read(draft).line.outer_id) == (None, approx(3.027 * 25.4))


def test_what_a_fit_chose_is_chosen_again_until_it_is_typed():
    draft = Draft.of(case := tuned({"antenna": {"layers": 8, "pattern": "cardioid"}}))
    fins = [{"angle": 60, "length": 100, "thickness": 4}]
    take_answer(draft, case, case.replace({"antenna.bearing": 70, "fins": fins}))
    assert read(draft).antenna.bearing == 70
    free_for_a_fit(for_a_fit := draft.model_copy(deep=True))
    free_for_a_design(for_a_design := draft.model_copy(deep=True), ["line", "slot", "coupler"])
    assert read(for_a_fit).antenna.bearing is read(for_a_design).antenna.bearing is read(for_a_design).fins is None
    set_key(draft, "antenna.bearing", "70")
    set_key(draft, "fins.0.length", "90")
    free_for_a_fit(draft)
    free_for_a_design(draft, ["line", "slot", "coupler"])
    assert (read(draft).antenna.bearing, read(draft).fins[0].length) == (70, 90)


def test_a_design_is_given_the_users_ranges_and_not_the_sliders():
    draft = Draft.of(four_layers({"gap": [20, 35]}))
    draft.put("optimize.gap", [3, 50], chosen=True)
    set_key(draft, "optimize.radius", ["20 mm", "60 mm"])
    free_for_a_design(draft, ["line"])
    spec = draft.read_specification({})
    assert spec.plan.ranges == {"radius": (20, 60)} and spec.case.antenna.gap == (20, 35)
    assert spec.has_line and not spec.case.antenna.schedule and "slot.width" not in spec.given


@pytest.mark.parametrize(("name", "kind"), [("licence.csv", "pattern"), ("tapered-bar.csv", "outline")])
def test_a_shipped_table_is_one_thing_only(name, kind):
    assert kinds_of(name, (SHIPPED / name).read_bytes(), Draft.of(example())) == [kind]


def test_an_order_leaves_its_layers_to_the_design_unless_they_were_typed():
    draft = Draft.of(tuned())
    set_powers(draft, "erp", "100")
    set_key(draft, "antenna.vertical", "30 %")
    free_for_a_design(left := draft.model_copy(deep=True), [])
    set_key(draft, "antenna.layers", "8")
    free_for_a_design(draft, [])
    order, fixed = left.read_specification({}), draft.read_specification({})
    assert order.is_an_order and (order.case.system.stations[0].erp, order.case.antenna.vertical) == (1e5, 0.3)
    assert not fixed.is_an_order and fixed.case.antenna.layers == 8
