"""From a blank page to the shop's files, in real Chromium."""

import zipfile

import pytest

from slotcoax import load_case
from tests.support.page import (
    antenna_verdict,
    downloaded,
    drop,
    give,
    notice,
    press,
    value,
    verdict,
)

pytestmark = pytest.mark.slow


def test_a_bad_specification_is_refused_as_it_is_typed(page):
    give(page, {"spec-channel": "99"})
    assert "No verdict" in verdict(page) and "Station 1's channel" in verdict(page)


def test_a_new_user_types_the_specification_and_presses_two_buttons(page, tmp_path):
    give(page, {"spec-channel": "30", "spec-power": "6", "spec-layers": "4", "spec-tilt": "1"})
    give(page, {"optimize.slot.width": "30", "optimize.end_radius": "2", "optimize.end_radius-most": "40"})
    page.set_default_timeout(600_000)
    press(page, "design-all")
    said = antenna_verdict(page), page.inner_text("#antenna-messages")
    assert "PASS" in said[0] and "chosen" in page.inner_text("#checked") and value(page, "name") == ""
    case = load_case(downloaded(page, "case.toml", tmp_path))
    assert (case.optimize.fixed, case.optimize.ranges) == ({"slot.width": 30}, {"end_radius": (2, 40)})
    assert case.slot.width == 30 and case.system.stations[0].power == 6e3

    give(page, {"name": "Hill top"})
    page.reload()
    assert (antenna_verdict(page), page.inner_text("#antenna-messages")) == said
    report = downloaded(page, "antenna.html", tmp_path).read_text(encoding="utf-8")
    assert "Hill top" in report and "Line sizes" in report  # only the design itself knows those
    with zipfile.ZipFile(downloaded(page, "shop.zip", tmp_path)) as package:
        assert {"cut-list.csv", "schedule.csv", "slot-layout.dxf", "part-A.step"} <= set(package.namelist())
        assert "PASS" in package.read("README.txt").decode()
    press(page, "undo", "undo")
    assert value(page, "name") == "Worked example" and value(page, "coupler.gap") == "36.5"


def test_a_dropped_specification_keeps_what_it_gives_and_is_designed(page, tmp_path):
    (tmp_path / "order.toml").write_text(
        'units = "in"\n[line]\nsize = "6-1/8-75"\nwall = 0.25\n[slot]\nwidth = 1\n'
        '[system]\nradiated = "4 %"\n[[system.stations]]\npower = "5 kW"\nchannel = 27\n'
    )
    drop(page, tmp_path / "order.toml")
    assert "It is a specification" in notice(page) and "Design the whole antenna" in verdict(page)
    assert [page.is_checked(f"#spec-keep-{part}") for part in ("line", "slot", "coupler")] == [True, True, False]
    press(page, "design-all")
    assert "PASS" in verdict(page) and [value(page, key) for key in ("line.wall", "slot.width")] == ["0.25", "1"]


def test_starting_afresh_in_inches_gives_round_numbers(page):
    give(page, {"units": "in"})
    press(page, "afresh")
    assert [value(page, key) for key in ("slot.width", "coupler.radius", "name")] == ["1", "1.25", ""]
    give(page, {"spec-channel": "9"})
    press(page, "afresh")
    assert "Safety factor" in verdict(page) and value(page, "line.outer_id") == "12"
