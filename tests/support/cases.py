"""The shipped cases, and ways to run the command on them."""

import contextlib
import io
import json
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import slotcoax
from slotcoax.cli.app import main
from slotcoax.study.validation import reference_layers, reference_sections, reference_surfaces, reference_waves

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"  # sections alone, with none of a whole layer's keys
SHIPPED = ROOT / "cases"
EXAMPLE = CASES / "round.toml"
REFERENCES = {section["name"]: section for section in reference_sections()}
LAYERS = {layer["name"]: layer for layer in reference_layers()}
WAVES = {layer["name"]: layer for layer in reference_waves()}
SURFACES = {layer["name"]: layer for layer in reference_surfaces()}
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "slotcoax"]


def example(values=None):
    """The worked example with no search or sweep, and with ``values`` set."""
    return slotcoax.load_case(EXAMPLE).without_plans().replace(values or {})


def reference(name, **tables):
    return slotcoax.Case.from_dict(REFERENCES[name]["case"] | tables)


def layer(name, values=None, ends=True):
    """A reference layer at a site, so that nothing is warned of."""
    endless = {} if ends else {"coupler.length": None, "coupler.end_radius": None}
    site = {"air.altitude": "0 m", "air.temperature": "0 degC"}
    return slotcoax.Case.from_dict(LAYERS[name]["case"]).replace(site | endless | (values or {}))


def tuned(values=None):
    """The reference wave "d-tuned", which is near resonance."""
    return slotcoax.Case.from_dict(WAVES["d-tuned"]["case"]).replace(values or {})


def four_layers(values=None):
    rows = [{"height": 535 * row, "gap": 31, "slot_length": 250} for row in range(4)]
    return tuned({"antenna": {"termination": "load", "schedule": rows} | (values or {})})


def peaks(result):
    return {name: spot.peak_per_m for name, spot in result.hotspots.items()}


def miss(result, name):
    """The largest relative error of any peak against the reference."""
    peaks = REFERENCES[name]["peak_per_m"]
    return max(abs(result.field.peak_per_m[surface] / peak - 1) for surface, peak in peaks.items())


def run(*arguments):
    """The command, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["slotcoax", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            return SimpleNamespace(status=stop.code or 0, out=out.getvalue(), err=err.getvalue())
    raise AssertionError("the command did not exit")


def run_json(*arguments):
    outcome = run(*arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)
