"""Standard pipes and a shop's stock, against the standards' own tables."""

import math

import pytest
from pytest import approx

from slotcoax import Case, CaseError, design, load_case, save_case
from slotcoax.case.specification import as_specification
from slotcoax.synthesis.pipes import PipeOption, families, lines

STATION = {"channel": 31, "power": "10 kW"}


def specification(stock=None, station=STATION, **tables):
    limits = {} if stock is None else {"limits": {"stock": stock}}
    return as_specification({"system": {"stations": [station]}, "antenna": {"layers": 8}} | limits | tables)


def names(spec):
    return [pipe.name for pipe in families(spec)[0]]


@pytest.mark.parametrize(
    ("typed", "name", "outside", "wall"),
    [
        ("6 in sch 40", "6 in Sch 40", 6.625, 0.280),
        ('NPS 8" Schedule 80', "8 in Sch 80", 8.625, 0.500),
        ("3-1/2 in. Sch. 40", "3.5 in Sch 40", 4.0, 0.226),
        ("12 STD", "12 in Sch STD", 12.75, 0.375),
        ("4 in type K", "4 in type K", 4.125, 0.134),
    ],
)
def test_a_pipe_has_its_true_sizes_and_an_inner_conductor_near_75_ohms(typed, name, outside, wall):
    (line,) = lines(specification([typed]))
    assert (line.outer_id + 2 * line.wall, line.wall) == approx((25.4 * outside, 25.4 * wall))
    assert PipeOption(line, 1).name == name and 60 * math.log(line.outer_id / line.inner_od) == approx(75, abs=3)


def test_stock_is_taken_from_the_smallest_and_nothing_else_is_used():
    tube = {"outside_diameter": "7.5 in", "wall": "0.25 in", "inner_od": "3 in"}
    spec = specification(["8 in sch 80", tube, {"size": "6-1/8-75", "wall": 4}, "24 in sch 40", "8 sch 80"])
    assert names(spec) == ["6-1/8-75", "7 in bore", "8 in Sch 80"]
    assert [size for line in lines(spec)[:2] for size in (line.wall, line.inner_od)] == approx([4, 43.4594, 6.35, 76.2])
    assert names(specification("6 in sch 40; 5 in sch 40")) == ["5 in Sch 40", "6 in Sch 40"]


def test_only_an_order_has_the_standard_pipes_unasked():
    assert not [name for name in names(specification()) if "Sch" in name]
    assert {"6-1/8-75", "6 in Sch 40", "8 in Sch 40"} <= {*names(specification(station=STATION | {"erp": "90 kW"}))}


def test_a_given_wall_picks_from_the_stock_and_never_changes_a_pipe():
    assert names(specification(["sch 40"], line={"wall": "0.28 in"})) == ["6 in Sch 40"]
    with pytest.raises(CaseError, match=r"line\.wall"):
        lines(specification(["sch 40"], line={"wall": "0.3 in"}))


@pytest.mark.parametrize(
    "stock",
    [[], "", ["7 in sch 40"], ["6 in sch 45"], ["6 in"], [6], [{"wall": 6}], [{"size": "6 in sch 40", "wall": 6}]],
)
def test_stock_that_is_not_clear_is_refused(stock):
    with pytest.raises(CaseError, match=r"limits\.stock"):
        specification(stock)


def test_stock_that_is_all_over_the_cut_off_is_refused():
    with pytest.raises(CaseError, match=r"limits\.stock.*max_cutoff"):
        design(specification(["24 in sch 40"]), jobs=1)


def test_stock_is_saved_and_read_back_in_the_cases_units(tmp_path):
    stock = ["sch 80", "type L", "rigid", {"outside_diameter": 7.5, "wall": 0.25}]
    case = Case.from_dict({"units": "in", "line": {"size": "6-1/8-75"}, "limits": {"stock": stock}})
    save_case(case, tmp_path / "saved.toml")
    assert load_case(tmp_path / "saved.toml").limits == case.limits and case.limits.stock[3].wall == approx(6.35)
