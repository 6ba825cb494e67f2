import subprocess
import sys

import pytest
from matplotlib.figure import Figure
from pytest import approx

import slotcoax
from tests.support.cases import EXAMPLE, example


def test_the_field_map_marks_the_peak_on_the_callers_axes():
    result, ax = slotcoax.rate(example({"display_units": "in"})), Figure().add_subplot()
    assert slotcoax.plot_field(result, ax) is ax
    assert 25.4 * ax.lines[0].get_xydata()[0] == approx(result.field.peak_point_mm["coupler"])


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


@pytest.mark.parametrize(
    ("plan", "legend"),
    [
        (RADII | {"coupler.gap": [15, 20, 25]}, {"equal coupling", "required safety factor", "no result"}),
        (RADII | {"air.model": ["paper", "dc"]}, {"air.model = paper", "air.model = dc", "required safety factor"}),
        ({"system.stations.power": ["10 kW", "90 kW"]}, {"required safety factor"}),
        (
            RADII | {key: {"from": 13, "to": 25} for key in ("coupler.gap", "coupler.angle")} | {"samples": 16},
            {"misses the safety factor"},
        ),
    ],
)
def test_sweep_plots(tmp_path, plan, legend):
    ax = slotcoax.plot_sweep(
        slotcoax.sweep(example({"sweep": plan}), tmp_path / "out.csv", jobs=1), Figure().add_subplot()
    )
    assert set(ax.get_legend_handles_labels()[1]) == legend
