"""The antenna's view, in real Chromium."""

import random
import zipfile

import pytest

from slotcoax import load_case
from tests.support.cases import SHIPPED, four_layers
from tests.support.page import (
    antenna_verdict,
    downloaded,
    field,
    give,
    notice,
    open_case,
    press,
    the_command_agrees,
    value,
)

pytestmark = pytest.mark.slow


def test_a_schedule_is_judged_again_and_never_lost(page, tmp_path):
    open_case(page, four_layers({"max_vswr": 3}).replace({"system.stations.0.power": "2 kW"}), tmp_path)
    passing = antenna_verdict(page)
    assert "PASS" in passing and the_command_agrees(page, tmp_path, "antenna")
    give(page, {"antenna.max_vswr": "1.005"})
    assert "NOT MET" in antenna_verdict(page) and page.locator("#schedule tr").count() == 5
    assert the_command_agrees(page, tmp_path, "antenna")
    press(page, "undo")
    give(page, {"spec-power": "200"})
    assert "FAIL" in antenna_verdict(page)

    asked = []
    page.on("request", lambda request: asked.append(request.url))
    press(page, "undo")
    assert antenna_verdict(page) == passing and not [url for url in asked if "api/antenna" in url]
    page.click("#design-antenna")
    page.wait_for_selector("#antenna-verdict[data-state=pending]")
    page.wait_for_selector("#busy:has-text('1 s')")
    press(page, "cancel")
    assert antenna_verdict(page) == passing and "Cancelled" in notice(page)

    give(page, {"antenna.layers": "6"})
    assert "no schedule" in antenna_verdict(page) and "schedule for 4 layers" in notice(page)
    give(page, {"antenna.layers": "4"})
    page.reload()
    assert antenna_verdict(page) == passing


TYPED = {
    "spec-power": ["2", "200"],
    "antenna.max_vswr": ["3", "1.005"],
    "antenna.layers": ["4", "6"],
    "system.safety_factor": ["2", "5"],
    "units": ["mm", "in"],
    "name": ["one", "two"],
}


def test_after_any_random_actions_the_antennas_verdict_is_the_commands(page, tmp_path):
    open_case(page, four_layers({"max_vswr": 3}).replace({"system.stations.0.power": "2 kW"}), tmp_path)
    chance, seen = random.Random(48), set()
    for _ in range(16):
        action = chance.choice([*TYPED, "undo", "undo", "redo", "reload"])
        if action in TYPED:
            give(page, {action: chance.choice(TYPED[action])})
        elif action == "reload":
            page.reload()
        elif page.is_enabled(f"#{action}") and (action == "redo" or page.evaluate("store.at > 1")):
            press(page, action)
        if chance.random() < 0.5:  # the next action then meets a solve in progress
            continue
        if "no schedule" in antenna_verdict(page):
            assert not load_case(downloaded(page, "case.toml", tmp_path)).antenna.schedule
        else:
            assert the_command_agrees(page, tmp_path, "antenna")
        seen.add(page.get_attribute("#antenna-verdict", "data-state"))
    assert {"pass", "fail"} <= seen


def test_a_layers_own_shape_gets_a_schedule_at_the_power_that_was_typed(page, tmp_path):
    press(page, "view-antenna")
    give(page, {"spec-layers": "4", "spec-tilt": "1", "spec-power": "2"})
    give(
        page,
        {
            "antenna.gap": "18",
            "antenna.gap-most": "28",
            "antenna.slot_length": "230",
            "antenna.slot_length-most": "255",
        },
    )
    press(page, "design-antenna")
    case = load_case(downloaded(page, "case.toml", tmp_path))
    assert "PASS" in antenna_verdict(page) and case.system.stations[0].power == 2e3 and len(case.antenna.schedule) == 4
    assert the_command_agrees(page, tmp_path, "antenna") and page.locator("#margins .bar").count() == 4
    assert page.locator("#elevation polyline").count() == 3 and "upper edge" in page.text_content("#elevation")
    assert "tilt error" in page.inner_text("#checked")
    assert downloaded(page, "schedule.csv", tmp_path).read_text().count("\n") == 5
    assert "depressionAgle" in downloaded(page, "elevation.xml", tmp_path).read_text()
    assert len(zipfile.ZipFile(downloaded(page, "patterns.zip", tmp_path)).namelist()) >= 4


def test_fins_are_fitted_to_a_licence_and_the_bearing_stays_the_fits_to_choose(page, tmp_path):
    open_case(page, load_case(SHIPPED / "finned.toml", {"antenna.pattern": None, "antenna.bearing": None}), tmp_path)
    press(page, "view-antenna")
    page.set_input_files("#pattern-file", SHIPPED / "licence.csv")
    page.wait_for_selector("#azimuth:has-text('Misses the wanted pattern')")
    press(page, "fit-fins")
    assert "PASS" in notice(page) and float(value(page, "fins.0.length")) > 0
    page.wait_for_selector("#azimuth:has-text('of the envelope')")
    assert "chosen" in field(page, "antenna.bearing").get_attribute("class")
    give(page, {"antenna.bearing": "71"})
    assert "chosen" not in field(page, "antenna.bearing").get_attribute("class")
