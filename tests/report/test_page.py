import html
import os
import re
import subprocess

import pytest

from slotcoax import load_case, rate, write_report
from tests.support.cases import SHIPPED, example
from tests.support.page import BROWSER, NO_BROWSER

pytestmark = pytest.mark.slow
NAME = '<script>document.title="x"</script> & <b>$a_{$'
# Appended to a copy of the page, so that the browser reports what it laid out.
PROBE = """<script>onload = () => { const page = document.documentElement;
document.body.dataset.seen = [document.querySelector("h1").children.length, document.querySelectorAll("b").length,
[...document.images].filter(image => image.naturalWidth > 500).length,
page.scrollWidth <= page.clientWidth] }</script>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    case = load_case(
        SHIPPED / "sharp.toml",
        {
            "name": NAME,
            "system.stations.name": NAME,
            "tolerance": {"coupler.gap": 0.2, "samples": 20},
            "optimize.radius": 30,
            "optimize.edge_radius": 8,
            "optimize.end_radius": 8,
            "coupler.edge_radius": 1,
            "optimize.slot.length": 260,
        },
    )
    return write_report(case, tmp_path_factory.mktemp("report") / "report.html")


def test_the_verdict_comes_first_and_nothing_is_fetched(report):
    page = report.path.read_text(encoding="utf-8")
    assert page.index(f"PASS: safety factor {report.optimum.best.rating.safety_factor:.3f}") < page.index("<h2>")
    assert page.index("<h2>") < page.index(f"FAIL: safety factor {report.result.rating.safety_factor:.3f}")
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Optimised coupler",
        "Cross-section",
        "Radiation",
        "Field map",
        "Surface fields",
        "The solved field beside eq. 20–22",
        "Voltage budget",
        "DC hi-pot test",
        "Tolerances of the optimised coupler",
        "The layer as drawn",
        "Tolerances of the coupler as drawn",
        "Accuracy reached",
        "Not modelled",
        "To reproduce this report",
    ]
    assert "<script" not in page and not re.search(r'(src|href)="(?!data:)|url\(|@import', page)


def test_the_case_on_the_page_reproduces_it(report, tmp_path):
    text = re.search(r'id="case">(.*?)</pre>', report.path.read_text(encoding="utf-8"), re.DOTALL)[1]
    (tmp_path / "case.toml").write_text(html.unescape(text), encoding="utf-8")
    assert rate(load_case(tmp_path / "case.toml")).to_dict() == report.result.to_dict()


def browse(folder, *arguments):
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    return subprocess.run(
        [BROWSER, *flags, *arguments], capture_output=True, encoding="utf-8", timeout=90, check=True
    ).stdout


@pytest.mark.skipif(NO_BROWSER, reason="needs Chromium on the PATH")
def test_in_a_browser(report, tmp_path):
    probed = tmp_path / "probed.html"
    probed.write_text(report.path.read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    for width in (1280, 680):  # a desktop, and the printable width of A4
        assert 'data-seen="0,0,10,true"' in browse(
            tmp_path, f"--window-size={width},900", "--dump-dom", probed.as_uri()
        )
    browse(tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}", report.path.as_uri())
    assert 4 <= len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())) <= 14


def test_a_bare_line_with_no_system_still_has_a_report(tmp_path):
    write_report(example({"system": None, "coupler": None, "slot": None, "line.wall": None}), tmp_path / "bare.html")
    page = (tmp_path / "bare.html").read_text(encoding="utf-8")
    assert "Add a [system] table" in page and "PASS" not in page


def test_notebooks_get_a_table_and_a_picture():
    case = example({"name": NAME})
    for shown in (case._repr_html_(), rate(case)._repr_html_()):
        assert "<table>" in shown and '<img src="data:image/png' in shown and "<script" not in shown
    assert "does not fit" in example({"coupler.radius": 40})._repr_html_()
