"""Redraw the manual's pictures with the product's own code. The page's needs Chromium."""

import sys
from pathlib import Path

import slotcoax

DOCS = Path(__file__).resolve().parent
CASES = DOCS.parent / "cases"


def draw_page() -> None:
    sys.path.insert(0, str(DOCS.parent))
    from tests.support.page import chromium, open_page, serving

    with serving() as (_, address), chromium() as browser:
        page = open_page(browser, address)
        page.wait_for_selector("#band svg")
        page.screenshot(path=DOCS / "page.png")


if __name__ == "__main__":
    slotcoax.save_plot(slotcoax.load_case(CASES / "d.toml", {"coupler.end_radius": 8}), DOCS / "keys.png")
    slotcoax.save_plot(slotcoax.figure7(), DOCS / "figure7.png")
    slotcoax.save_plot(slotcoax.optimize_coupler(CASES / "sharp.toml"), DOCS / "before-after.png")
    band = slotcoax.solve_wave(CASES / "round.toml", [1e6 * megahertz for megahertz in range(515, 588)])
    slotcoax.save_plot(band, DOCS / "band.png")
    slotcoax.save_plot(slotcoax.solve_antenna(CASES / "antenna.toml"), DOCS / "antenna.png")
    draw_page()
