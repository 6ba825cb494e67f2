"""The commands and snippets in the docs run, and what they are said to print is printed."""

import re
import shlex
import shutil
import sys
import textwrap
import tomllib
import types

import pytest
import typer
from pytest import approx

import slotcoax
from slotcoax.case.keys import FIELDS, flatten
from slotcoax.case.schema.antenna import Antenna
from slotcoax.case.schema.hardware import SHAPES, ShapeKeys
from slotcoax.case.schema.limits import Limits
from slotcoax.cli.app import app
from tests.support.cases import EXAMPLE, ROOT, SHIPPED, example, run

PACKAGE = ROOT / "slotcoax"
LINK_TO_A_HEADING = r"\]\((?:docs/)?([\w-]+\.md)?#([\w-]+)\)"
PAGES = {path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def blocks(page):
    found = re.findall(r"^ *```(\w+)\n(.*?)^ *```", PAGES[page], re.DOTALL | re.MULTILINE)
    return [(language, textwrap.dedent(body)) for language, body in found if language != "math"]


def test_the_readmes_commands_are_the_walkthroughs():
    commands = re.findall(r"(?m)^python bootstrap.py (slotcoax .*)", PAGES["README.md"])
    assert len(commands) > 1 and all(command in PAGES["walkthrough.md"] for command in commands)


@pytest.mark.parametrize(("page", "case"), [("README.md", "order.toml"), ("design.md", "specification.toml")])
def test_the_specification_that_is_shown_is_the_shipped_one(page, case):
    assert ("toml", (SHIPPED / case).read_text()) in blocks(page)


def test_every_limit_is_documented():
    assert not [key for key in Limits.file_keys() if f"`limits.{key}`" not in PAGES["design.md"]]


@pytest.mark.slow
# Those two pages' commands are slow, and run in the walkthrough and in the antenna's own tests.
@pytest.mark.parametrize("page", sorted(page for page in PAGES.keys() - {"README.md", "antenna.md"} if blocks(page)))
def test_the_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(SHIPPED, tmp_path / "cases")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for language, body in blocks(page):
        if language == "python":
            exec(body, names)
        elif language == "toml":
            case = slotcoax.Case.from_dict(example().to_dict() | tomllib.loads(body))
            assert slotcoax.rate(case).rating.safety_factor > 1
        elif language == "text" and page == "walkthrough.md":
            assert not [line for line in body.splitlines() if line not in printed], printed
        elif language == "sh":
            for command in re.findall(r"(?m)^(?:python bootstrap.py )?slotcoax (.*)", body):
                outcome = run(*shlex.split(command, comments=True))
                assert outcome.status == 0, outcome.err
                printed = outcome.out


def test_the_new_shape_takes_one_file_and_one_line(monkeypatch):
    module = types.ModuleType("blade")
    exec(blocks("architecture.md")[0][1], vars(module))
    monkeypatch.setitem(sys.modules, "slotcoax.geometry.shapes.blade", module)
    monkeypatch.setitem(SHAPES, "blade", ShapeKeys(("width", "gap")))
    blade = slotcoax.rate(example({"coupler.shape": "blade", "coupler.width": 12}))
    assert blade.field.peak_per_m == approx(
        slotcoax.rate(example({"coupler.stem_width": 12})).field.peak_per_m, rel=1e-3
    )


def test_every_antenna_key_is_documented():
    assert not [key for key in Antenna.file_keys() if f"`antenna.{key}`" not in PAGES["antenna.md"]]


def test_every_key_field_and_name_is_documented():
    result = slotcoax.rate(slotcoax.load_case(EXAMPLE)).to_dict()
    fields = {".".join(key.split(".")[:2]) for key in flatten({name: result[name] for name in ("field", "rating")})}
    assert not [key for key in FIELDS if f"`{key.removeprefix('coupler.')}`" not in PAGES["case-file.md"]]
    assert not [key for key in fields if f"`{key}`" not in PAGES["commands.md"]]
    assert not [name for name in slotcoax.__all__ if name not in PAGES["python.md"]]


def test_every_command_and_option_is_documented():
    commands = typer.main.get_command(app).commands
    flags = {option.opts[0] for one in commands.values() for option in one.params if option.opts[0].startswith("--")}
    assert not [name for name in commands if not re.search(rf"(?m)^\| `{name}( \[?[A-Z]|`)", PAGES["commands.md"])]
    assert not [flag for flag in flags - {"--wave"} if not re.search(rf"`{flag}[` ]", PAGES["commands.md"])]


def test_the_files_that_the_docs_cite_exist():
    cited = {path for text in PAGES.values() for path in re.findall(r"`([a-z]+/[a-z0-9_/]*(?:\.pyi?|/))`", text)}
    assert len(cited) > 50
    assert not [path for path in cited if not ((ROOT / path).exists() or (PACKAGE / path).exists())]


@pytest.mark.parametrize("page", ["theory.md", "method.md", "wave.md", "architecture.md", "glossary.md"])
def test_the_names_that_the_page_cites_exist(page):
    prose = re.sub(r"(?ms)^ *```.*?^ *```", "", PAGES[page])
    for name, path in re.findall(r"`(\w+)`\s+in\s+`([\w/]+\.py)`", prose):
        defined = rf"(?m)^\s*(def |class ){name}\b|^{name}\b"
        assert re.search(defined, (PACKAGE / path.removeprefix("slotcoax/")).read_text(encoding="utf-8")), name
    source = "\n".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    words = set(re.findall(r"\w+", source))
    names = re.findall(r"`(?:--)?([A-Za-z][\w.-]*)`", prose)
    assert not [name for name in names if not set(re.split("[.-]", name)) <= words]
    assert not [line for line in re.findall(r"`([A-Z_]+ = [\d.]+)`", prose) if f"\n{line} " not in source]


@pytest.mark.slow
def test_the_layer_worked_by_hand_has_the_products_numbers():
    result = slotcoax.rate(SHIPPED / "round.toml")
    rows = {cells[1].strip(): cells[2:-1] for line in PAGES["method.md"].splitlines() if (cells := line.split("|"))[1:]}
    rated = [result.hotspots[name].peak_per_m for name in ("inner", "coupler", "outer", "ends")]
    assert [float(cell) for cell in rows["The largest over the band"]] == approx(rated, rel=4e-3)
    assert float(rows["Safety factor (eq. 19)"][1]) == approx(result.rating.safety_factor, rel=4e-3)


def test_links_lead_to_headings_that_exist():
    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(page, ""))
        return [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]

    links = [(page, *link) for page, text in PAGES.items() for link in re.findall(LINK_TO_A_HEADING, text)]
    assert links and not [(page, anchor) for page, target, anchor in links if anchor not in anchors(target or page)]


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        folder = ROOT if page == "README.md" else ROOT / "docs"
        targets = re.findall(r"\]\(([\w./-]+)[#)]", text)
        assert not [target for target in targets if not (folder / target).exists()], page
