"""The live page in real Chromium."""

import re
import zipfile

import pytest
from pytest import approx

from slotcoax import export_coupler, load_case, rate, save_case, sweep
from slotcoax.case.keys import FIELDS
from tests.support.cases import SHIPPED, layer, run_json
from tests.support.page import NO_BROWSER, chromium, field, open_page, serving, verdict
from tests.support.solids import bar, drawn

pytestmark = [pytest.mark.skipif(NO_BROWSER, reason="needs Chromium on the PATH"), pytest.mark.slow]


@pytest.fixture(scope="module")
def site():
    with serving() as (_, address), chromium() as browser:
        yield browser, address


@pytest.fixture
def page(site):
    page, errors = open_page(*site), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not errors


def safety(page):
    return float(re.search(r"Safety factor ([\d.]+)", verdict(page))[1])


def downloaded(page, name, folder):
    with page.expect_download() as download:
        page.click(f'[data-download="{name}"]')
    download.value.save_as(folder / name)
    return folder / name


def the_command_agrees(page, folder):
    return run_json("solve", downloaded(page, "case.toml", folder))["rating"]["safety_factor"] == approx(
        safety(page), abs=6e-4
    )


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
    for gap in ("35", "15"):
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
    page.click("#pin")
    page.select_option("#units", "in")
    field(page, "hold").press("Space")
    for _ in range(8):
        field(page, "coupler.width-slider").press("ArrowLeft")
    field(page, "coupler.edge_radius").fill("3/16")
    before = safety(page)
    assert "+0.0% on the baseline's" in page.inner_text("#drive") and float(
        field(page, "coupler.gap").input_value()
    ) != approx(36.5 / 25.4)
    assert "coupler.width" in page.inner_text("#pinned") and the_command_agrees(page, tmp_path)
    assert load_case(tmp_path / "case.toml").coupler.edge_radius == approx(4.7625)
    page.reload()
    assert safety(page) == approx(before, abs=2e-3) and field(page, "coupler.edge_radius").input_value() == "3/16"
    whole = picture(page)
    field(page, "section").press("+")
    assert picture(page) != whole and page.is_visible("#pinned")


@pytest.mark.parametrize("name", ["part.dxf", "part.step"])
def test_an_uploaded_coupler_is_rated_and_travels_in_the_downloaded_case(page, tmp_path, name):
    export_coupler(rate(layer("d-ball-corners")), tmp_path / name)
    field(page, "coupler.gap").fill("20")
    page.set_input_files("#file", tmp_path / name)
    page.wait_for_selector(f"#messages:has-text('{name} read as 24 mm')")
    assert "gap is now 27 mm" in page.inner_text("#search-status")
    (tmp_path / name).unlink()
    assert the_command_agrees(page, tmp_path)


def test_an_uploaded_case_keeps_its_names_as_text_and_names_no_file_on_the_server(page, tmp_path):
    markup = "<img src=x onerror=alert(1)><b>x"
    save_case(layer("rod-domed", {"name": markup, "system.stations.name": markup}), tmp_path / "mine.toml")
    page.set_input_files("#file", tmp_path / "mine.toml")
    page.wait_for_function("() => byId('name').value.includes('<img')")
    assert (
        safety(page) == approx(rate(tmp_path / "mine.toml").rating.safety_factor, abs=6e-4)
        and not page.locator("img, b").count()
    )
    save_case(SHIPPED / "outline.toml", tmp_path / "other.toml")
    page.set_input_files("#file", tmp_path / "other.toml")
    page.wait_for_selector("#search-status:has-text('tapered-bar.csv was not given')")
    page.set_input_files("#file", [tmp_path / "other.toml", SHIPPED / "tapered-bar.csv"])
    page.wait_for_selector("#messages:has-text('tapered-bar.csv read as')")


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
    page.wait_for_selector("#search-status:has-text('Cancelled')")
    assert safety(page) == before
    page.click("#undo")
    for key, text in (("end_radius", "2"), ("end_radius-most", "4")):
        field(page, f"optimize.{key}").fill(text)
    verdict(page)
    page.click("#optimise")
    page.wait_for_selector("#search-status:has-text('Gained')", timeout=120_000)
    assert "end radius at its upper bound" in page.inner_text("#search-status")
    assert f"{before:.3f}" in page.inner_text("#pinned") and the_command_agrees(page, tmp_path)


def test_tuning_gives_the_wanted_fraction_and_one_undo_takes_it_back(page, tmp_path):
    field(page, "system.radiated").fill("5")
    assert "not the 5 %" in verdict(page)
    page.click("#tune")
    page.wait_for_selector("#search-status:has-text('Tuned to 5 %')")
    assert the_command_agrees(page, tmp_path) and rate(tmp_path / "case.toml").wave.radiated == approx(0.05, rel=0.02)
    page.wait_for_selector("#band polyline")
    assert float(page.inner_text("#radiated").removesuffix("%")) == approx(5, abs=0.1)
    page.keyboard.press("Control+z")
    assert field(page, "coupler.gap").input_value() == "36.5" and "not the 5 %" in verdict(page)


def test_undo_redo_and_another_shape_lose_nothing(page, tmp_path):
    first = safety(page)
    field(page, "coupler.radius").press_sequentially("2")
    field(page, "coupler.radius").fill("21")
    second = safety(page)
    for shape in ("sharp", "d"):
        field(page, "coupler.shape").select_option(shape)
    assert safety(page) == second != first
    for _ in range(3):
        page.keyboard.press("Control+z")
    assert safety(page) == first and page.is_disabled("#undo") and the_command_agrees(page, tmp_path)
    page.keyboard.press("Control+Shift+z")
    assert safety(page) == second and field(page, "coupler.radius").input_value() == "21"


def test_an_upload_withdraws_the_verdict_and_a_refused_one_changes_nothing(page, tmp_path):
    before, held = safety(page), []
    page.route("**/api/upload*", lambda route: held.append(route))
    with page.expect_request("**/api/upload*"):
        page.set_input_files("#file", drawn(tmp_path / "box.step", lambda occ: bar(occ, 0)))
    page.wait_for_selector("#busy:has-text('Solving')")
    assert "Pending" in page.inner_text("#verdict") and page.is_visible("#cancel")
    held[0].continue_()
    page.wait_for_selector("#search-status:has-text('sharp convex edge')")
    assert safety(page) == before and "not opened" in page.inner_text("#section-caption")
    page.click("#offer")
    assert "No verdict" in verdict(page) and page.inner_text("#section-caption") == "The refused part"
    field(page, "coupler.shape").select_option("d")
    assert safety(page) == before and the_command_agrees(page, tmp_path)


def test_a_hi_pot_test_stays_with_the_shape_that_took_it(page, tmp_path):
    air = {"air": {"model": "hipot", "hipot_voltage": "20 kV"}, "sweep": {"coupler.radius": [2.5]}}
    save_case(case := load_case(SHIPPED / "round.toml").replace(air), tmp_path / "tested.toml")
    page.set_input_files("#file", tmp_path / "tested.toml")
    page.wait_for_selector('[id="air.hipot_voltage"]:visible')
    verdict(page)
    field(page, "coupler.radius").fill("2.5")
    (row,) = sweep(case, tmp_path / "out.csv", jobs=1).rows()
    assert safety(page) == approx(float(row["rating.safety_factor"]), rel=1e-3) and the_command_agrees(page, tmp_path)
    assert load_case(tmp_path / "case.toml").sweep == case.sweep


def test_nothing_goes_into_a_case_unseen_and_a_bare_number_keeps_its_unit(page, tmp_path):
    page.click("#afresh")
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
    page.select_option("#units", "in")
    field(page, "coupler.edge_radius").fill("3/32")
    verdict(page)
    page.click("#pin")
    page.check("#lock")
    top = page.inner_text("#top")
    field(page, "coupler.edge_radius").fill("0.09375")
    field(page, "coupler.gap").fill("1.2")
    verdict(page)
    assert "coupler.gap" in page.inner_text("#pinned") and "edge_radius" not in page.inner_text("#pinned")
    page.hover("#section", position={"x": 200, "y": 300})
    assert page.inner_text("#top") == top and "kV/cm" in top and "kV/cm at" in page.inner_text("#probe")


def test_an_antenna_is_designed_and_the_command_agrees(page, tmp_path):
    page.click("#view-antenna")
    for key, text in (("antenna.layers", "6"), ("antenna.tilt", "1"), ("system.stations.0.power", "2")):
        field(page, key).fill(text)
    for key, text in (("gap", "22"), ("gap-most", "36"), ("slot_length", "240"), ("slot_length-most", "280")):
        field(page, f"antenna.{key}").fill(text)
    page.click("#design-antenna")
    page.wait_for_selector("#antenna-verdict[data-state=pending]")
    said = page.wait_for_selector("#antenna-verdict[data-state=pass]", timeout=120_000).inner_text()
    found = run_json("antenna", downloaded(page, "case.toml", tmp_path))
    assert f"Safety factor {found['rating']['safety_factor']:.3f}" in said and not found["designed"]
    assert f"{found['largest_vswr']:.3f}" in page.inner_text("#beam") and page.locator("#margins .bar").count() == 6
    assert downloaded(page, "schedule.csv", tmp_path).read_text().count("\n") == 7
    assert page.locator("#elevation polyline").count() == 3 and "upper edge" in page.text_content("#elevation")
    assert page.locator("#checked tr").count() == 1 + len(found["limits"])
    assert f"{found['parts'][0]['bar_height_mm']:.2f}" in page.inner_text("#parts")
    package = zipfile.ZipFile(downloaded(page, "shop.zip", tmp_path)).namelist()
    assert sum(name.endswith(".step") for name in package) == len(found["parts"]) and "slot-layout.dxf" in package
    assert len(zipfile.ZipFile(downloaded(page, "patterns.zip", tmp_path)).namelist()) == 4
    field(page, "system.stations.0.power").fill("20")
    assert "No verdict" in page.inner_text("#antenna-verdict") and page.is_disabled('[data-download="schedule.csv"]')


def test_the_other_downloads(page, tmp_path):
    assert b"ISO-10303-21" in downloaded(page, "coupler.step", tmp_path).read_bytes()
    assert b"COUPLER" in downloaded(page, "coupler.dxf", tmp_path).read_bytes()
    assert f"safety factor {safety(page):.3f}" in downloaded(page, "report.html", tmp_path).read_text(encoding="utf-8")


def test_every_key_has_a_field_with_help_and_the_verdict_stays_in_view(page):
    rows = page.evaluate("Object.fromEntries(schema.fields.map(field => [field.key, field.help]))")
    assert set(FIELDS) - set(rows) == {"coupler.file"} and all(rows.values())
    fits = "box => box.scrollHeight <= box.clientHeight && box.scrollWidth <= box.clientWidth"
    assert page.evaluate(f"[document.documentElement, byId('results')].every({fits})")
    page.set_viewport_size({"width": 700, "height": 700})
    field(page, "air.temperature").focus()
    assert 0 <= field(page, "verdict").bounding_box()["y"] < 50 and "hot air" in page.inner_text("#help")
    assert page.evaluate("document.documentElement.scrollWidth") <= 700


def test_in_the_browser_too_a_foreign_page_or_no_token_is_refused(page, site):
    address = site[1]
    assert page.goto(address.partition("?")[0]).status == 403
    page.goto("about:blank")
    page.set_content(f'<form method="post" action="{address.replace("/?", "/api/cancel?")}"><button>go</button></form>')
    with page.expect_response("**/api/cancel*") as response:
        page.click("button")
    assert response.value.status == 403
