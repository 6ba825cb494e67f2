import json
import os
import subprocess
import sys
from dataclasses import replace
from unittest import mock

import pytest
from pytest import approx

import slotcoax
from slotcoax.study import validation
from tests.support.cases import CASES, COMMAND, EXAMPLE, SHIPPED, run, run_json


def other_warnings(result):
    """A case with an [antenna] must say that its verdict is one layer's, and should warn of nothing else."""
    of_one_layer = [text for text in result["caveats"] if "one layer alone" in text]
    assert len(of_one_layer) == ("antenna" in result["case"])
    return [text for text in result["warnings"] if text not in of_one_layer]


def test_solve_has_the_promised_keys():
    result = run_json("solve", EXAMPLE)
    assert result["format"] == 1 and result["case"]["coupler"]["gap"] == 25
    assert set(result["field"]["peak_per_m"]) == {"inner", "coupler", "outer"}
    assert set(result["field"]) >= {
        "limiting_surface",
        "relative_error",
        "capacitance_f_per_m",
        "coupling",
        "enhancement",
        "eq22_enhancement",
    }
    assert set(result["rating"]) >= {
        "breakdown_voltage_v",
        "safety_factor",
        "allowable_papr_db",
        "allowable_power_w",
        "passes",
    }


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_section_optimises_saves_and_reads_back(tmp_path, path):
    optimum = run_json("optimize", path, "--save", tmp_path / "best.toml")
    assert -0.005 < optimum["gain_db"] < optimum["limit_db"]
    assert run_json("solve", tmp_path / "best.toml")["rating"] == approx(optimum["best"]["rating"], rel=2e-4)
    for name, document in (("best", optimum), ("baseline", optimum["baseline"])):
        (tmp_path / "result.json").write_text(json.dumps(document), encoding="utf-16")
        assert run_json("solve", tmp_path / "result.json")["rating"] == approx(optimum[name]["rating"], rel=2e-4)


WITH_PARTS = [path for path in sorted(SHIPPED.glob("*.toml")) if "[line]" in path.read_text(encoding="utf-8")]


@pytest.mark.slow
@pytest.mark.parametrize("path", WITH_PARTS, ids=lambda path: path.stem)
def test_each_shipped_case_is_a_whole_layer_that_radiates_what_it_states(path):
    result = run_json("solve", path)
    assert result["ends"] and result["wave"] and not other_warnings(result)


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["round", "d", "sharp", "outline"])
def test_a_new_case_is_a_whole_layer(tmp_path, shape):
    assert run("new", tmp_path / "mine.toml", "--shape", shape).status == 0
    result = run_json("solve", tmp_path / "mine.toml")
    assert result["ends"] and result["slot_field"]["volts_per_line_volt"] and not other_warnings(result)
    assert result["wave"]["radiated"] == approx(0.03, rel=0.03)
    assert run("new", tmp_path / "mine.toml").status == 2


def test_tables_and_overrides_are_in_the_cases_own_units():
    outcome = run("solve", CASES / "inches.toml", "--set", "coupler.gap=0.5", "--set", "name=[bold]A\x1b[0m", "-v")
    assert "gap 0.5 in" in outcome.out and " mm" not in outcome.out and "[bold]A?[0m" in outcome.out
    assert "Not modelled" in outcome.out and "torr" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["solve", EXAMPLE, "--check"], 0, ""),
        (["solve", CASES / "sharp.toml"], 0, ""),
        (["solve", CASES / "sharp.toml", "--check"], 1, ""),
        (["solve", EXAMPLE, "--check", "--set", "system="], 2, "no safety factor"),
        (["solve", EXAMPLE, "--end-tolerance", "0"], 2, "--end-tolerance: "),
        (["solve", EXAMPLE, "--end-tolerance", "1e-4"], 3, "--end-tolerance: 0.0001 cannot be reached"),
        (["solve", EXAMPLE, "--export-coupler", "part.step"], 2, "coupler.length"),
        (["tradeoff", EXAMPLE, "--drives", "0.1"], 2, "--drives: needs slot.length"),
        (["solve", "nowhere.toml"], 2, "nowhere.toml: cannot be read"),
        (["solve", EXAMPLE, "--set", "gap"], 2, "KEY=VALUE"),
        (["solve", EXAMPLE, "--tolerance", "nan"], 2, "--tolerance"),
        (["solve", EXAMPLE, "--tolerance", "1e-12"], 3, "cannot be reached"),
        (["solve", EXAMPLE, "--plot", "field.doc"], 2, ".png"),
        (["solve", EXAMPLE, "--plot", "nowhere/field.png"], 2, "does not exist"),
        (["optimize", EXAMPLE, "--save", EXAMPLE], 2, "already an input"),
        (["optimize", EXAMPLE, "--robust"], 2, "[tolerance]"),
        (["optimize", EXAMPLE, "--set", "optimize.coupling=5"], 3, "reaches a coupling"),
        (["sweep", CASES / "d.toml"], 2, "[sweep]"),
        (["sweep", EXAMPLE, "--scheduler", "nonsense://"], 2, "--scheduler"),
        (["figure7", "--radii", "1,x"], 2, "--radii"),
        (["tradeoff", EXAMPLE, "--couplings", "-1"], 2, "--couplings"),
    ],
)
def test_exit_statuses(tmp_path, monkeypatch, arguments, status, said):
    monkeypatch.chdir(tmp_path)
    outcome = run(*arguments, "--json")
    assert outcome.status == status and said in outcome.err
    assert bool(outcome.out) == (status < 2)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_figure7_in_every_format(tmp_path):
    starts = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF", "csv": b"radius_mm,", "json": b"{"}
    outs = [part for suffix in starts for part in ("--out", tmp_path / f"figure.{suffix}")]
    rows = run_json("figure7", "--radii", "1.5,3,6", "--no-wave", *outs)["rows"]
    assert [(row["radius_mm"], round(row["gain_db"], 2)) for row in rows] == [(1.5, 0), (3, 2.86), (6, 5.17)]
    assert all((tmp_path / f"figure.{suffix}").read_bytes().startswith(start) for suffix, start in starts.items())


@pytest.mark.slow
def test_validate_passes_and_can_fail(monkeypatch):
    assert run_json("validate")["passes"]
    wrong = validation.reference_sections()[:1]
    wrong[0]["peak_per_m"]["inner"] *= 1.002
    layers = validation.reference_layers()[:1]
    layers[0]["end_factor"] *= 1.02
    layers[0]["drive"] *= 1.005
    monkeypatch.setattr(validation, "reference_sections", lambda: wrong)
    monkeypatch.setattr(validation, "reference_layers", lambda: layers)
    outcome = run("validate")
    assert outcome.status == 3 and outcome.out.count("MISS") == 3


def test_help_imports_nothing_heavy():
    script = "import sys, slotcoax.cli.app; print(*{'numpy', 'gmsh', 'pydantic', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["ascii", "cp437"])
def test_a_console_that_is_not_utf8(encoding):
    command = [*COMMAND, "solve", str(EXAMPLE), "--set", "name=塔", "--verbose"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": encoding}).decode(encoding)
    assert "12.095 dB" in printed and ("75.04 ohm" in printed or "75.04 Ω" in printed)


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_is_no_error_and_no_verdict(flags):
    with subprocess.Popen(
        [*COMMAND, "solve", str(EXAMPLE), *flags], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="uses a POSIX shell and /dev/full")
@pytest.mark.parametrize(("redirection", "status"), [("2>&1", 0), (">&- 2>&-", 0), (">/dev/full 2>&1", 3)])
def test_streams_that_cannot_be_written_lose_no_file(tmp_path, redirection, status):
    command = [*COMMAND, "solve", EXAMPLE, "--export", "a.json", "--export", "b.csv"]
    with subprocess.Popen(
        ["sh", "-c", f'"$@" {redirection}', "sh", *command], stdout=subprocess.PIPE, cwd=tmp_path
    ) as shell:
        shell.stdout.close()
    assert shell.returncode == status and sorted(path.name for path in tmp_path.iterdir()) == ["a.json", "b.csv"]


@pytest.mark.parametrize(("arguments", "status"), [(["--help"], 0), (["nonsense"], 2)])
def test_help_and_usage_keep_their_status_with_no_reader(arguments, status):
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert process.returncode == status


@pytest.mark.parametrize("error", [BrokenPipeError(32, "Broken pipe"), EOFError()])
def test_a_broken_pipe_within_the_program_is_no_verdict(monkeypatch, error):
    monkeypatch.setattr("slotcoax.rate", mock.Mock(side_effect=error))
    assert run("solve", EXAMPLE, "--check").status == 3


def test_a_shortfall_is_printed_once_and_its_files_are_written(tmp_path, monkeypatch):
    optimum = replace(
        slotcoax.optimize_coupler(slotcoax.load_case(EXAMPLE, {"optimize": {"gap": [24, 26]}})), shortfall="Too weak."
    )
    monkeypatch.setattr("slotcoax.optimize_coupler", lambda *_, **__: optimum)
    outcome = run(*QUICK, "--save", tmp_path / "best.toml")
    assert outcome.status == 3 and (tmp_path / "best.toml").exists()
    assert "Too weak." not in outcome.out and outcome.err.count("Too weak.") == 1


@pytest.mark.slow
def test_report_prints_the_warning_that_its_worst_case_is_incomplete(tmp_path):
    settings = ["coupler.angle=", "optimize=", "tolerance.coupler.angle=1", "tolerance.samples=2"]
    outcome = run("report", EXAMPLE, "--out", tmp_path / "page.html", *(f"--set={one}" for one in settings))
    assert "in the worst case" in outcome.out and "cannot be built" in outcome.out


QUICK = ["optimize", EXAMPLE, "--set", "optimize={gap=[24,26]}"]


@pytest.mark.slow
def test_save_keeps_a_backup_of_anything_that_it_did_not_write(tmp_path):
    (target := tmp_path / "best.toml").write_text("my notes")
    assert (
        "best.toml.bak" in run(*QUICK, "--save", target).err and (tmp_path / "best.toml.bak").read_text() == "my notes"
    )
    assert ".bak" not in run(*QUICK, "--save", target).err
    target.write_text(edited := target.read_text() + "# checked\n")
    assert (
        "best.toml.2.bak" in run(*QUICK, "--save", target).err and (tmp_path / "best.toml.2.bak").read_text() == edited
    )


def test_a_folder_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.TemporaryFile", mock.Mock(side_effect=PermissionError(13, "Permission denied")))
    monkeypatch.setattr("slotcoax.optimize_coupler", None)
    outcome = run(*QUICK, "--save", tmp_path / "best.toml")
    assert outcome.status == 2 and "best.toml: cannot be written (Permission denied)" in outcome.err


def test_a_write_that_fails_costs_neither_the_result_nor_the_other_files(tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.write_text", mock.Mock(side_effect=OSError(28, "No space left on device")))
    outcome = run(*QUICK, "--save", tmp_path / "best.toml", "--export", tmp_path / "surface.csv", "--json")
    assert outcome.status == 2 and "No space left" in outcome.err and json.loads(outcome.out)["best"]
    assert [path.name for path in tmp_path.iterdir()] == ["surface.csv"]
