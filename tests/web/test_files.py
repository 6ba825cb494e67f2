"""Any file that the command reads, dropped anywhere on the page. In real Chromium."""

import pytest
from pytest import approx

from slotcoax import export_coupler, load_case, rate, save_case
from tests.support.cases import SHIPPED, example, layer
from tests.support.page import (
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
from tests.support.solids import bar, drawn

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["part.dxf", "part.step"])
def test_a_coupler_is_rated_and_travels_in_the_downloaded_case(page, tmp_path, name):
    export_coupler(rate(layer("d-ball-corners")), tmp_path / name)
    give(page, {"coupler.gap": "20"})
    page.set_input_files("#file", tmp_path / name)
    page.wait_for_selector(f"#messages:has-text('{name} read as 24 mm')")
    assert "gap is now 27 mm" in notice(page)
    (tmp_path / name).unlink()
    assert the_command_agrees(page, tmp_path)


def test_a_case_keeps_its_names_as_text_and_names_no_file_on_the_server(page, tmp_path):
    markup = "<img src=x onerror=alert(1)><b>x"
    open_case(page, case := example({"name": markup, "system.stations.name": markup}), tmp_path)
    assert value(page, "name") == markup and safety(page) == approx(rate(case).rating.safety_factor, abs=6e-4)
    press(page, "layer-working")
    assert not page.locator("img, b").count()
    save_case(SHIPPED / "outline.toml", tmp_path / "other.toml")
    drop(page, tmp_path / "other.toml")
    assert "tapered-bar.csv was not given" in notice(page) and value(page, "name") == markup
    drop(page, tmp_path / "other.toml", SHIPPED / "tapered-bar.csv", on="header")
    page.wait_for_selector("#messages:has-text('tapered-bar.csv read as')")


def test_a_refused_part_changes_nothing_and_taking_it_anyway_keeps_the_edits_since(page, tmp_path):
    before, held = safety(page), []
    page.route("**/api/upload*", lambda route: held.append(route))
    with page.expect_request("**/api/upload*"):
        page.set_input_files("#file", drawn(tmp_path / "box.step", lambda occ: bar(occ, 0)))
    assert "Pending" in page.inner_text("#verdict") and page.is_visible("#cancel")
    held[0].continue_()
    assert "sharp convex edge" in notice(page)
    assert safety(page) == before and "not opened" in page.inner_text("#section-caption")
    give(page, {"system.stations.0.power": "32"})
    page.click("#offers button")
    page.wait_for_selector("#section-caption:has-text('The refused part')")
    assert "No verdict" in verdict(page) and value(page, "system.stations.0.power") == "32"
    give(page, {"coupler.shape": "d"})
    assert 0.45 * before < safety(page) < before / 2  # four times the power, which also warms the air


def test_each_kind_of_table_is_told_apart_and_read_as_the_command_reads_it(page, tmp_path):
    tables = {
        "illumination": "layer,amplitude,phase\n1,0.8,0\n2,1,10\n3,0.8,20\n",
        "schedule": "height (in),gap (in),slot length (in),short (in)\n0,1.2,10,10\n21,1.2,10,\n42,1.25,10,\n",
        "pattern": (SHIPPED / "licence.csv").read_text(),
    }
    save_case(layer("d-cut"), tmp_path / "plain.toml")
    give(page, {"spec-tilt": "1"})
    for key, text in tables.items():
        (tmp_path / f"{key}.csv").write_text(text)
        drop(page, tmp_path / f"{key}.csv", on="footer")
        assert f"{key}.csv was read as" in notice(page) and (key != "illumination" or "antenna.tilt" in notice(page))
    got = load_case(downloaded(page, "case.toml", tmp_path)).antenna
    right = load_case(tmp_path / "plain.toml", {f"antenna.{key}": f"{key}.csv" for key in tables}).antenna
    assert (got.pattern, got.illumination, got.short) == (right.pattern, right.illumination, right.short)
    assert [row.gap for row in got.schedule] == approx([30.48, 30.48, 31.75])


def test_a_table_that_could_be_two_things_is_asked_about(page, tmp_path):
    (tmp_path / "bare.csv").write_text("".join(f"{at},{1 - at % 20 / 100}\n" for at in range(0, 360, 10)))
    drop(page, tmp_path / "bare.csv")
    assert "as a licensed pattern or as a coupler's profile" in notice(page) and page.is_disabled("#undo")
    page.click("#offers :text('licensed pattern')")
    page.wait_for_selector("#notice-text:has-text('with 36 rows')")
    (tmp_path / "wrong.csv").write_text("bearing,field\n0,1\n10,oops\n")
    drop(page, tmp_path / "wrong.csv")
    assert "wrong.csv was not opened" in notice(page) and "line 3" in notice(page)


def test_what_a_reader_assumed_stays_with_its_table_through_a_renaming_and_other_edits(page, tmp_path):
    rows = "".join(f"{at},{1 - at % 20 / 100}\n" for at in range(0, 360, 10))
    (tmp_path / "turned.csv").write_text(f"Rotation: 30\nAzimuth,Relative field\n{rows}")
    drop(page, tmp_path / "turned.csv")
    said = notice(page)
    give(page, {"name": "Hill top"})
    assert notice(page) == said and "turned.csv: " in said
    give(page, {"antenna.max_vswr": "1.2"})
    assert not notice(page) and "turned.csv: " in page.inner_text("#antenna-messages")
    give(page, {"spec-pattern": "omni"})
    assert "turned.csv" not in page.inner_text("#antenna-messages")
