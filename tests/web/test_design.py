"""From a blank page to the shop's files, in real Chromium."""

import zipfile

import pytest

from tests.support.page import NO_BROWSER, chromium, field, open_page, serving, verdict

pytestmark = [pytest.mark.skipif(NO_BROWSER, reason="needs Chromium on the PATH"), pytest.mark.slow]


@pytest.fixture(scope="module")
def page():
    with serving() as (_, address), chromium() as browser:
        page, errors = open_page(browser, address), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert not errors


def test_a_bad_specification_is_refused_where_it_was_typed(page):
    page.fill("#spec-channel", "99")
    page.fill("#spec-layers", "4")
    page.click("#design-all")
    assert "channel" in page.wait_for_selector("#spec-problem").inner_text()


def test_a_new_user_types_the_specification_and_presses_two_buttons(page):
    for name, text in {"channel": "30", "power": "6", "layers": "4", "tilt": "1"}.items():
        page.fill(f"#spec-{name}", text)
    page.click("#design-all")
    page.wait_for_selector("#antenna-verdict[data-state=pass]", timeout=400_000)
    assert "chosen" in page.inner_text("#sizes") and "line.wall" in page.inner_text("#active-limits")
    assert field(page, "system.stations.0.power").input_value() == "6"
    with page.expect_download(timeout=200_000) as download:
        page.click('[data-download="shop.zip"]')
    with zipfile.ZipFile(download.value.path()) as package:
        assert {"cut-list.csv", "schedule.csv", "slot-layout.dxf", "part-A.step"} <= set(package.namelist())
        assert "PASS" in package.read("README.txt").decode()


def test_starting_afresh_in_inches_gives_round_numbers(page):
    from playwright.sync_api import expect

    for name in ("channel", "layers"):
        page.fill(f"#spec-{name}", "")
    page.select_option("#units", "in")
    page.click("#afresh")
    assert "Safety factor" in verdict(page)
    assert [field(page, key).input_value() for key in ("slot.width", "coupler.radius")] == ["1", "1.25"]
    page.fill("#spec-channel", "9")
    page.click("#afresh")
    expect(field(page, "system.stations.0.channel")).to_have_value("9", timeout=60_000)
    assert "Safety factor" in verdict(page) and field(page, "line.outer_id").input_value() == "12"
