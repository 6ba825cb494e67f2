"""Imports run one way, and private names stay private."""

import ast

import pytest

import slotcoax
from tests.support.cases import ROOT

LAYERS = [{"common"}, {"case", "analytic"}, {"geometry"}, {"solver"}, {"rating"}, {"tolerance"}, {"search"}]
LAYERS += [
    {"study"},
    {"antenna"},
    {"synthesis"},
    {"verification", "calibration"},
    {"report"},
    {"web"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
PACKAGE = ROOT / "slotcoax"
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}


def imports(tree):
    nodes = list(ast.walk(tree))
    plain = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return plain + [
        f"{node.module}.{one.name}" for node in nodes if isinstance(node, ast.ImportFrom) for one in node.names
    ]


def layer_of(path):
    return path.parts[0].removesuffix(".py")


def test_every_module_has_its_layer():
    assert set(map(layer_of, TREES)) <= set(RANK)


@pytest.mark.parametrize("layer", sorted(RANK))
def test_imports_run_one_way(layer):
    names = [name for path, tree in TREES.items() if layer_of(path) == layer for name in imports(tree)]
    used = {name.split(".")[1] for name in names if name.startswith("slotcoax.")}
    assert not {name for name in used - {layer} if RANK[name] >= RANK[layer]}
    assert layer != "analytic" or used == {"analytic"}
    assert layer != "web" or used <= {"web", "common", "case", "rating", "report"}  # for the form and the summaries


def test_one_file_loads_gmsh():
    assert [path.name for path, tree in TREES.items() if "gmsh" in imports(tree)] == ["session.py"]


def test_no_module_reaches_into_anothers_private_names():
    for path, tree in TREES.items():
        nodes = list(ast.walk(tree))
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
        own |= {node.attr for node in attributes if isinstance(node.value, ast.Name) and node.value.id == "self"}
        reached = {node.attr for node in attributes} | {name.rpartition(".")[2] for name in imports(tree)}
        private = {name for name in reached if name.startswith("_") and not name.endswith("__")}
        assert private - own <= {"_replace", "_asdict", "_exit"}, path  # public, despite their spelling


def test_every_public_name_can_be_imported():
    assert all(callable(getattr(slotcoax, name)) for name in slotcoax.__all__ if name != "analytic")
