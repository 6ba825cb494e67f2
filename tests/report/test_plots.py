import subprocess
import sys

import pytest
from matplotlib.figure import Figure
from pytest import approx

import slotcoax
from tests.support.cases import EXAMPLE, example, layer


def test_the_field_map_marks_the_peak_on_the_callers_axes():
    result, ax = slotcoax.rate(example({"display_units": "in"})), Figure().add_subplot()
    assert slotcoax.plot_field(result, ax) is ax
    assert 25.4 * ax.lines[0].get_xydata()[0] == approx(result.field.peak_point_mm["coupler"])


@pytest.mark.slow
def test_the_backend_and_settings_are_left_alone(tmp_path):
    script = f"""
import sys, matplotlib, slotcoax
matplotlib.use("pdf")
before = dict(matplotlib.rcParams)
result = slotcoax.rate(slotcoax.load_case({str(EXAMPLE)!r}))
slotcoax.save_plot(result, "field.png")
assert "matplotlib.pyplot" not in sys.modules and dict(matplotlib.rcParams) == before
slotcoax.plot_surface_field(result)
assert matplotlib.get_backend() == "pdf"
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


RADII = {"coupler.radius": {"from": 2, "to": 16, "steps": 4}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plan", "legend"),
    [
        (RADII | {"coupler.gap": [15, 20, 25]}, {"equal coupling", "required safety factor", "no result"}),
        (RADII | {"air.model": ["paper", "dc"]}, {"air.model = paper", "air.model = dc", "required safety factor"}),
        ({"system.stations.power": ["10 kW", "90 kW"]}, {"required safety factor"}),
        (
            RADII | {key: {"from": 13, "to": 25} for key in ("coupler.gap", "coupler.angle")} | {"samples": 16},
            {"below the required safety factor"},
        ),
    ],
)
def test_sweep_plots(tmp_path, plan, legend):
    ax = slotcoax.plot_sweep(
        slotcoax.sweep(example({"sweep": plan}), tmp_path / "out.csv", jobs=1), Figure().add_subplot()
    )
    assert set(ax.get_legend_handles_labels()[1]) == legend


@pytest.mark.slow
def test_a_layers_pictures(tmp_path):
    result = slotcoax.rate(layer("d-cut"))
    assert f"{result.hotspots['ends'].peak_per_m:.1f}" in slotcoax.plot_ends(result, Figure().add_subplot()).get_title()
    field = slotcoax.plot_field(result, Figure().add_subplot())
    assert field.collections[0].get_array().max() == approx(result.hotspots["outer"].peak_per_m, rel=0.05)
    assert "slot lips" in field.get_title()
    drawing = slotcoax.plot_section(result.case, Figure().add_subplot())
    labels = {text.get_text().partition(" ")[0] for ax in (drawing, *drawing.child_axes) for text in ax.texts}
    tables = result.case.to_dict()
    assert {f"{name}.{key}" for name in ("line", "slot", "coupler") for key in tables[name]} - labels == {"slot.count"}


@pytest.mark.slow
def test_the_tradeoff_marks_a_change_of_shape():
    plan = {"shape": ["round", "sharp"], "gap": [12, 40], "radius": 3, "width": 20, "edge_radius": 0.5}
    ax = slotcoax.plot_tradeoff(slotcoax.trade_off(example({"optimize": plan}), [0.03, 0.25]), Figure().add_subplot())
    assert " round to sharp" in [text.get_text() for text in ax.texts]
