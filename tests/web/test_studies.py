"""Comparing, calibrating, ordering, heating, mounts and dipoles on the page, in real Chromium."""

import re

import pytest
from pytest import approx

from slotcoax import load_case, rate
from slotcoax.common.wording import show_power
from tests.support.cases import SHIPPED, four_layers
from tests.support.measurements import between_lines, plain, solved, touchstone
from tests.support.page import (
    antenna_verdict,
    downloaded,
    drop,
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


def figures(page, box):
    return dict(zip(*(page.locator(f"#{box} {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))


def test_several_dropped_parts_are_ranked_and_one_is_taken_as_it_was_tuned(page, tmp_path):
    before = verdict(page)
    (tmp_path / "broken.dxf").write_text("not a drawing")
    drop(page, SHIPPED / "tapered-bar.csv", tmp_path / "broken.dxf")
    page.wait_for_selector("#sheet[open] img")
    assert "Not ranked: broken.dxf" in page.inner_text("#sheet") and verdict(page) == before
    ranked = page.locator("#sheet tr", has_text="tapered-bar.csv").first.locator("td").all_inner_texts()
    page.click("#sheet button:text('Take tapered-bar.csv')")
    page.wait_for_selector("#notice-text:has-text('as it was tuned')")
    assert safety(page) == approx(float(ranked[2]), abs=2e-3) and the_command_agrees(page, tmp_path)
    press(page, "undo")
    assert verdict(page) == before and "The comparison in full" in page.inner_text("#offers")


def test_a_measurement_calibrates_the_layer_that_the_user_names(page, tmp_path):
    rows = [{"height": 520 * row, "gap": gap, "slot_length": 250} for row, gap in enumerate((33, 29))]
    open_case(page, plain({"coupler.gap": 25, "antenna": {"termination": "load", "schedule": rows}}), tmp_path)
    press(page, "view-layer")
    one_way = between_lines(solved(plain({"slot.length": 253}))) * [1, 0]
    (tmp_path / (name := "layer.s2p")).write_text(touchstone(one_way, ohms=50))
    drop(page, tmp_path / name)
    page.click("#offers :text('Layer 2')")
    page.click("#offers :text('own impedance')")
    page.wait_for_selector("#sheet[open] img")
    press(page, "close-sheet")
    assert "Layer 2 resonates" in notice(page) and float(value(page, "calibration.slot_length")) == approx(3, abs=0.3)
    assert the_command_agrees(page, tmp_path) and f"{name} is applied" in page.inner_text("#messages")
    press(page, "remove-calibration")
    assert verdict(page) and name not in page.inner_text("#messages")


def test_heating_stands_beside_arcing_and_can_spoil_a_pass(page, tmp_path):
    press(page, "remove-heating")
    assert re.search("PASS.*Heating was not rated", verdict(page))
    assert figures(page, "layer-powers")["Heating allows"] == "not rated"
    press(page, "add-heating")
    give(page, {"heating.max_inner": "45"})
    assert "NOT MET" in verdict(page) and the_command_agrees(page, tmp_path)
    right, shown = rate(tmp_path / "case.toml"), figures(page, "layer-powers")
    assert shown["Heating allows"] == show_power(right.heating.allowable_power_w)
    assert shown["Arcing allows"] == show_power(right.rating.allowable_power_w)


def test_an_order_is_judged_and_its_dipoles_and_mounts_are_drawn(page, tmp_path):
    open_case(page, four_layers({"max_vswr": 3}).replace({"system.stations.0.power": "2 kW"}), tmp_path)
    assert page.is_hidden("#spec-erp")
    press(page, "show-order", "view-layer", "add-dipole", "add-mount")
    give(page, {"spec-erp": "30 dBk", "spec-vertical": "30"})
    verdict(page)
    assert page.evaluate("Object.keys(sectionView.look.exterior)") == ["dipoles", "mounts"]
    assert page.is_visible("#hotspot-dipole")
    page.wait_for_selector("#layer-azimuth .curve.vertical")
    press(page, "view-antenna")
    assert re.search("NOT MET.*ERP", antenna_verdict(page), re.DOTALL) and the_command_agrees(page, tmp_path, "antenna")
    case, shown = load_case(tmp_path / "case.toml"), figures(page, "antenna-powers")
    assert (case.system.stations[0].erp, case.antenna.vertical) == approx((1e6, 0.3))
    assert f"The ERP is {shown['ERP']} ({shown['Vertical ERP']} vertical)" in antenna_verdict(page)
    assert [page.locator(f"#{cut} polyline.vertical").count() for cut in ("azimuth", "elevation")] == [1, 1]
    assert "NOT MET" in downloaded(page, "data-sheet.html", tmp_path).read_text(encoding="utf-8")
    page.reload()
    assert value(page, "spec-erp") == "30 dBk" and page.is_visible("#spec-erp") and not notice(page)
