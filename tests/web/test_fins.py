"""Fins and a licensed pattern on the page, in real Chromium."""

import pytest

from tests.support.cases import ROOT
from tests.support.page import NO_BROWSER, chromium, field, open_page, serving, verdict

pytestmark = [pytest.mark.skipif(NO_BROWSER, reason="needs Chromium on the PATH"), pytest.mark.slow]


def test_a_fin_is_refused_on_the_lip_and_fins_are_fitted_to_an_opened_table():
    from playwright.sync_api import expect

    with serving(ROOT / "cases" / "finned.toml") as (_, address), chromium() as browser:
        page, errors = open_page(browser, address), []
        page.on("pageerror", lambda error: errors.append(error))
        expect(page.locator("#layer-azimuth")).to_contain_text("of the envelope")

        field(page, "fins.0.angle").fill("3")
        field(page, "fins.0.angle").press("Tab")
        expect(page.locator("body")).to_contain_text("on a slot or its lip", timeout=45_000)
        for _ in range(2):
            page.click("#remove-fin-0")
        verdict(page)
        expect(page.locator("#layer-azimuth")).to_contain_text("Exceeds the envelope", timeout=45_000)

        page.evaluate("setView('antenna')")
        page.set_input_files("#pattern-file", ROOT / "cases" / "licence.csv")
        expect(page.locator("body")).to_contain_text("licence.csv gives 36 bearings", timeout=45_000)
        page.click("#fit-fins")
        expect(page.locator("body")).to_contain_text("the pattern is inside the envelope", timeout=200_000)
        expect(page.locator("#azimuth")).to_contain_text("of the envelope", timeout=45_000)
        assert float(field(page, "fins.0.length").input_value()) > 0 and not errors
