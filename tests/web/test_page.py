"""One layer on the live page, in real Chromium."""

import re

import pytest
from pytest import approx

from slotcoax import load_case, rate
from slotcoax.case.editing.fields import KEYS
from tests.support.page import (
    downloaded,
    field,
    give,
    notice,
    open_page,
    press,
    safety,
    settle,
    the_command_agrees,
    value,
    verdict,
)

pytestmark = pytest.mark.slow


def picture(page, name="section"):
    return page.evaluate(f"byId('{name}').toDataURL()")


def test_a_drag_moves_the_picture_and_withholds_the_verdict_until_it_stops(page, tmp_path):
    before, first, box = safety(page), picture(page), field(page, "coupler.gap-slider").bounding_box()
    page.mouse.move(box["x"] + 0.68 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.35 * box["width"], box["y"] + box["height"] / 2, steps=5)
    page.wait_for_timeout(1500)
    assert (
        picture(page) != first
        and "Pending" in page.inner_text("#verdict")
        and "pending" in page.inner_text("[data-name=ends]")
    )
    page.mouse.up()
    assert safety(page) < 0.85 * before and "✗ FAIL" in verdict(page) and the_command_agrees(page, tmp_path)
    assert load_case(tmp_path / "case.toml").coupler.gap == float(field(page, "coupler.gap").input_value())


def test_a_late_answer_never_sets_the_verdict(page):
    held = []
    page.route("**/api/rate*", lambda route: held.append(route))
    for gap in ("35.1", "15"):
        with page.expect_request("**/api/rate*"):
            field(page, "coupler.gap").fill(gap)
    page.wait_for_timeout(100)
    with page.expect_response("**/api/rate*"):
        held[0].continue_()
    page.wait_for_timeout(300)
    assert "Pending" in page.inner_text("#verdict")
    held[1].continue_()
    assert "FAIL" in verdict(page)


def test_a_misfit_is_shown_beside_its_field_and_the_page_goes_on(page):
    before = safety(page)
    field(page, "coupler.edge_radius").fill("40")
    assert (
        "No verdict" in verdict(page) and "the most is 15 mm" in field(page, "coupler.edge_radius-problem").inner_text()
    )
    field(page, "coupler.edge_radius").fill("0.6 cm")
    assert safety(page) == before and field(page, "coupler.edge_radius-problem").is_hidden()


def test_the_keyboard_inches_a_held_drive_a_pin_and_a_reload(page, tmp_path):
    press(page, "pin")
    give(page, {"units": "in"})
    field(page, "hold").press("Space")
    settle(page)
    for _ in range(8):
        field(page, "coupler.width-slider").press("ArrowLeft")
    field(page, "coupler.edge_radius").fill("3/16")
    before = safety(page)
    assert "+0.0% on the baseline's" in page.inner_text("#drive") and float(
        field(page, "coupler.gap").input_value()
    ) != approx(36.5 / 25.4)
    assert "Coupler: width" in page.inner_text("#pinned") and the_command_agrees(page, tmp_path)
    assert load_case(tmp_path / "case.toml").coupler.edge_radius == approx(4.7625)
    page.reload()
    assert safety(page) == approx(before, abs=2e-3) and field(page, "coupler.edge_radius").input_value() == "3/16"
    whole = picture(page)
    field(page, "section").press("+")
    assert picture(page) != whole and page.is_visible("#pinned")


def test_optimise_shows_its_ranges_can_be_cancelled_and_names_a_bound(page, site, tmp_path):
    before = safety(page)
    page.click("#optimise")
    page.wait_for_selector("#busy:has-text('solves so far')")
    assert field(page, "optimize.gap-most").is_visible()
    other = open_page(*site)
    with other.expect_download():
        other.click('[data-download="case.toml"]')
    other.close()
    assert "Searching" in page.inner_text("#busy")
    page.click("#cancel")
    assert "Cancelled" in notice(page)
    assert safety(page) == before
    press(page, "undo")
    for key, text in (("end_radius", "2"), ("end_radius-most", "4")):
        field(page, f"optimize.{key}").fill(text)
    verdict(page)
    page.click("#optimise")
    page.wait_for_selector("#notice-text:has-text('Gained')", timeout=120_000)
    assert "end radius at its upper bound" in page.inner_text("#notice-text")
    assert f"{before:.3f}" in page.inner_text("#pinned") and the_command_agrees(page, tmp_path)


def test_tuning_gives_the_wanted_fraction_and_one_undo_takes_it_back(page, tmp_path):
    field(page, "system.radiated").fill("5")
    assert "not the 5 %" in verdict(page)
    page.click("#tune")
    page.wait_for_selector("#notice-text:has-text('Tuned to 5 %')")
    assert the_command_agrees(page, tmp_path) and rate(tmp_path / "case.toml").wave.radiated == approx(0.05, rel=0.02)
    page.wait_for_selector("#band polyline")
    assert float(page.inner_text("#radiated").removesuffix("%")) == approx(5, abs=0.1)
    page.keyboard.press("Control+z")
    assert value(page, "coupler.gap") == "36.5" and "not the 5 %" in verdict(page)


def test_nothing_goes_into_a_case_unseen_and_a_bare_number_keeps_its_unit(page, tmp_path):
    press(page, "afresh")
    page.fill("#name", "Mine")
    page.click("#tolerance-plan summary")
    field(page, "tolerance.coupler.gap").fill("0.2")
    for text in ("5,000 ft", "6000"):
        field(page, "air.altitude").fill(text)
        verdict(page)
    page.select_option('[id="line.size"]', "7-3/16-75")
    verdict(page)
    case = load_case(downloaded(page, "case.toml", tmp_path))
    assert (case.name, case.optimize, case.sweep, case.tolerance.limits) == ("Mine", None, None, {"coupler.gap": 0.2})
    assert case.air.altitude == approx(1828.8) and "+0.0% on the baseline's" in page.inner_text("#drive")


def test_the_pinned_table_lists_real_changes_and_the_scale_locks(page):
    give(page, {"units": "in"})
    field(page, "coupler.edge_radius").fill("3/32")
    verdict(page)
    press(page, "pin")
    page.check("#lock")
    top = page.inner_text("#top")
    field(page, "coupler.edge_radius").fill("0.09375")
    field(page, "coupler.gap").fill("1.2")
    verdict(page)
    assert "Coupler: gap" in page.inner_text("#pinned") and "edge radius" not in page.inner_text("#pinned")
    page.hover("#section", position={"x": 200, "y": 300})
    assert page.inner_text("#top") == top and "kV/cm" in top and "kV/cm at" in page.inner_text("#probe")


def test_the_other_downloads(page, tmp_path):
    assert b"ISO-10303-21" in downloaded(page, "coupler.step", tmp_path).read_bytes()
    assert b"inner" in downloaded(page, "layer.step", tmp_path).read_bytes().lower()
    assert b"COUPLER" in downloaded(page, "coupler.dxf", tmp_path).read_bytes()
    assert f"safety factor {safety(page):.3f}" in downloaded(page, "report.html", tmp_path).read_text(encoding="utf-8")


def test_every_key_of_every_table_has_a_field(page):
    for _ in range(2):
        for table in page.evaluate("Object.keys(schema.tables)"):
            page.evaluate("table => getKey(design(), table) || edit([{ add: table }])", table)
    press(page, "view-antenna")
    rows = {re.sub(r"\.\d+", "", key) for key in page.evaluate("[...form.rows.keys()]")}
    from_a_file = page.evaluate("schema.fields.filter(field => field.only_if_given).map(field => field.key)")
    assert {key for key in KEYS.keys() - rows if not key.startswith("coupler.")} <= set(from_a_file)


CLIPPED = """() => [...document.querySelectorAll("body *:not(svg *, option, input, canvas)")].filter(one => {
  const box = one.getBoundingClientRect(), frame = (one.closest("aside") ?? document.body).getBoundingClientRect();
  if (!box.width || !one.checkVisibility()) return false;
  const spills = getComputedStyle(one).display !== "inline" && one.scrollWidth > one.clientWidth + 1;
  return spills || box.right > frame.right + 1;
}).map(one => one.id || one.textContent)"""


@pytest.mark.parametrize("size", [(1280, 720), (640, 360)], ids=["720p", "720p at 200%"])
def test_nothing_is_clipped_and_the_verdict_stays_in_view(page, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    fits = "box => box.scrollHeight <= box.clientHeight"
    assert size[0] < 1280 or page.evaluate(f"[document.documentElement, byId('results')].every({fits})")
    page.evaluate("document.querySelectorAll('details').forEach(one => { one.open = true; })")
    for view in ("view-antenna", "view-layer"):
        press(page, view)
        assert page.evaluate(CLIPPED) == []
    field(page, "air.temperature").focus()
    word, box = page.locator("#verdict strong").bounding_box(), field(page, "air.temperature").bounding_box()
    assert 0 <= word["y"] < 60 and "hot air" in page.inner_text("#help")
    assert word["y"] + word["height"] <= box["y"] <= field(page, "help").bounding_box()["y"] - box["height"]


def test_in_the_browser_too_a_foreign_page_or_no_token_is_refused(page, site):
    address = site[1]
    assert page.goto(address.partition("?")[0]).status == 403
    page.goto("about:blank")
    page.set_content(f'<form method="post" action="{address.replace("/?", "/api/cancel?")}"><button>go</button></form>')
    with page.expect_response("**/api/cancel*") as response:
        page.click("button")
    assert response.value.status == 403
