"""The page keeps what the user gave, and shows a verdict only for that. In real Chromium."""

import random
import re

import pytest
from pytest import approx

from slotcoax import load_case, rate
from tests.support.cases import example, run
from tests.support.page import (
    downloaded,
    field,
    give,
    notice,
    open_case,
    press,
    safety,
    the_command_agrees,
    value,
    verdict,
)

pytestmark = pytest.mark.slow
SITE = {"air.altitude": "0 m", "air.temperature": "20 degC"}


@pytest.fixture
def section(page, tmp_path):
    """The page with a section alone, which is rated in a moment."""
    open_case(page, example(SITE), tmp_path)
    return page


def stations(page, folder):
    return [(one.channel, one.power) for one in load_case(downloaded(page, "case.toml", folder)).system.stations]


def test_a_hi_pot_test_stays_with_its_shape_whatever_the_air_model(section, tmp_path):
    give(section, {"air.model": "hipot", "air.hipot_voltage": "20 kV", "coupler.radius": "2.5"})
    tested = example(SITE | {"air.model": "hipot", "air.hipot_voltage": "20 kV"})
    right = rate(tested.replace({"coupler.radius": 2.5}), tested=tested)
    give(section, {"air.model": "paper"})
    level = load_case(downloaded(section, "case.toml", tmp_path)).air.hipot_voltage
    assert level == approx(right.case.air.hipot_voltage, rel=1e-3) and level < 15e3
    give(section, {"air.model": "hipot"})
    assert safety(section) == approx(right.rating.safety_factor, rel=1e-3) and the_command_agrees(section, tmp_path)
    assert "of an earlier shape" in section.inner_text("#messages")
    press(section, "retest")
    assert safety(section) > 1.3 * right.rating.safety_factor and the_command_agrees(section, tmp_path)


def test_a_power_in_the_specification_is_the_cases_own_and_none_that_is_unread_passes(section, tmp_path):
    before = safety(section)
    give(section, {"spec-power": "120"})
    assert value(section, "system.stations.0.power") == "120" and safety(section) == approx(before / 2, abs=1e-3)
    give(section, {"spec-power": "5, 6"})
    assert "No verdict" in verdict(section) and "2 values" in section.inner_text("#spec-problem")
    press(section, "design-all")
    assert "Nothing was designed" in notice(section) and value(section, "spec-power") == "5, 6"
    give(section, {"coupler.gap": "26"})
    assert value(section, "spec-power") == "120" and '"5, 6" could not be read' in notice(section)
    press(section, "undo", "undo")
    assert value(section, "spec-power") == "120" and section.is_hidden("#spec-problem")


def test_each_channel_keeps_its_own_power(section, tmp_path):
    give(section, {"spec-channel": "27, 28", "spec-power": "8, 3"})
    field(section, "spec-channel").clear()
    field(section, "spec-channel").press_sequentially("28, 27")
    assert stations(section, tmp_path) == [(28, 3e3), (27, 8e3)] and value(section, "spec-power") == "3, 8"
    give(section, {"spec-channel": "27"})
    assert stations(section, tmp_path) == [(27, 8e3)] and "channel 28 is set aside" in notice(section)
    give(section, {"spec-channel": "27, 28"})
    assert stations(section, tmp_path) == [(27, 8e3), (28, 3e3)]


def test_another_shape_keeps_the_ranges_the_fixed_values_and_the_old_dimensions(section, tmp_path):
    plan = {"optimize.gap": "20", "optimize.gap-most": "30", "optimize.angle": "26", "optimize.stem_width": "3"}
    give(section, plan | {"coupler.radius": "5", "tolerance.coupler.radius": "0.1"})
    before, first = safety(section), load_case(downloaded(section, "case.toml", tmp_path))
    give(section, {"coupler.shape": "sharp"})
    kept = load_case(downloaded(section, "case.toml", tmp_path)).optimize
    assert (kept.ranges, kept.fixed) == ({"gap": (20, 30)}, {"angle": 26})
    assert "optimize.stem_width, tolerance.coupler.radius" in notice(section)
    give(section, {"coupler.shape": "round"})
    assert safety(section) == before and load_case(downloaded(section, "case.toml", tmp_path)) == first


def test_ctrl_z_in_a_box_undoes_the_typing_and_a_reload_keeps_every_step(section):
    first = safety(section)
    give(section, {"coupler.gap": "30"})
    second, box = safety(section), field(section, "coupler.radius")
    box.select_text()
    box.press("7")
    assert safety(section) != second
    box.press("Control+z")
    assert (value(section, "coupler.radius"), value(section, "coupler.gap"), safety(section)) == ("6", "30", second)
    give(section, {"coupler.gap": "31"})
    press(section, "pin", "undo")
    section.reload()
    third = safety(section)
    press(section, "redo")
    assert section.is_visible("#pinned") and safety(section) == third
    while value(section, "coupler.gap") != "25":
        section.keyboard.press("Control+z")
    assert safety(section) == first and section.is_hidden("#pinned")


def test_a_message_goes_with_what_it_describes_and_fins_are_numbered_from_one(section):
    assert "is open" in notice(section)
    press(section, "add-fins", "add-fins")
    assert section.is_hidden("#notice") and {"Fin 1", "Fin 2"} <= set(section.locator("#form h2").evaluate_all(TITLES))
    give(section, {"fins.1.angle": "91"})
    problem = field(section, "fins.1.angle-problem")
    assert "fin 2's angle" in verdict(section) and "crosses fin 1 " in problem.inner_text()
    press(section, "undo")
    assert "Safety factor" in verdict(section) and problem.is_hidden()


TITLES = "headings => headings.map(heading => heading.firstChild.textContent)"


def test_in_inches_no_length_stays_in_mm(page):
    give(page, {"coupler.gap": "35", "optimize.gap": "20", "optimize.gap-most": "38.1", "units": "in"})
    verdict(page)
    assert (value(page, "coupler.gap"), value(page, "optimize.gap-most")) == ("1.37795", "1.5")
    press(page, "layer-working")
    boxes = page.evaluate("[...document.querySelectorAll('input[type=text]')].map(box => box.value).join(' ')")
    assert not re.findall(r".*\bmm\b.*", boxes + page.inner_text("main") + page.inner_text("#sheet"))


def test_an_allowable_power_is_never_rounded_up(section, tmp_path):
    for vswr in ("1.1", "1.13", "1.16", "1.19"):
        give(section, {"system.vswr": vswr})
        shown = 1e3 * float(verdict(section) and section.inner_text("#layer-powers dd >> nth=0").removesuffix(" kW"))
        allowed = rate(downloaded(section, "case.toml", tmp_path)).rating.allowable_power_w
        assert 0.99 * allowed < shown <= allowed


TYPED = {
    "coupler.gap": ["14", "25", "1 in", "90", "x"],
    "coupler.shape": ["round", "d", "sharp"],
    "slot.width": ["20 mm", "25 mm"],
    "spec-power": ["4", "90", "9, 50", ""],
    "spec-channel": ["27", "28, 27", "27, 28", "28", "99"],
    "system.safety_factor": ["3", "7"],
    "air.model": ["paper", "hipot", "dc"],
    "air.hipot_voltage": ["15", "25", ""],
    "units": ["mm", "in"],
    "name": ["one", "two"],
}


def test_after_any_random_actions_the_verdict_on_screen_is_the_commands(section, tmp_path):
    """A third of the actions do not wait for the last, so that some answers arrive late."""
    chance, seen = random.Random(39), set()
    for _ in range(60):
        action = chance.choice([*TYPED, "undo", "undo", "undo", "redo", "reload", "slider", "pin"])
        if action in TYPED:
            give(section, {action: chance.choice(TYPED[action])})
        elif action == "reload":
            before = verdict(section)
            section.reload()
            assert verdict(section) == before
        elif action == "slider":
            for _ in range(3):
                field(section, "coupler.gap-slider").press(chance.choice(["PageUp", "PageDown"]))
        elif section.is_enabled(f"#{action}"):
            section.click(f"#{action}")
        if chance.random() < 1 / 3:
            continue
        if "No verdict" not in verdict(section):
            assert the_command_agrees(section, tmp_path)
        elif section.evaluate("!refusalOfTheCase()"):  # it can be read, and so saved, but it does not fit
            assert run("solve", downloaded(section, "case.toml", tmp_path)).status == 2
        else:
            section.click("#undo")
        seen.add(section.get_attribute("#verdict", "data-state"))
    assert {"pass", "fail", "refused"} <= seen
