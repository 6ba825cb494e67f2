"""Imports run one way, and the public names are the ones that are typed."""

import ast

import pytest

import slotcoax
from tests.support.cases import ROOT

LAYERS = [
    {"errors", "files", "version", "display", "spreadsheet", "defaults", "system_libraries"},
    {"case", "analytic"},
    {"geometry"},
    {"solver"},
    {"field", "budget"},
    {"rating"},
    {"study"},
    {"optimize"},
    {"report"},
    {"cli", "__init__", "__main__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
PACKAGE = ROOT / "slotcoax"


def imports(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    plain = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return plain + [node.module for node in nodes if isinstance(node, ast.ImportFrom)]


@pytest.mark.parametrize("layer", sorted(set(RANK) - {"display"}))
def test_imports_run_one_way(layer):
    paths = [path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0].removesuffix(".py") == layer]
    used = {name.split(".")[1] for path in paths for name in imports(path) if name.startswith("slotcoax.")}
    assert paths and all(RANK[name] <= RANK[layer] for name in used)
    assert layer != "analytic" or used == {"analytic"}


def test_one_file_touches_gmsh():
    assert [path.name for path in PACKAGE.rglob("*.py") if "gmsh" in imports(path)] == ["mesher.py"]


def test_the_lazy_names_are_the_typed_ones():
    tree = ast.parse((PACKAGE / "__init__.py").read_text(encoding="utf-8"))
    typed = {alias.asname for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) for alias in node.names}
    assert typed - {None, "__version__"} == set(slotcoax.__all__)
    assert all(getattr(slotcoax, name) for name in slotcoax.__all__)
