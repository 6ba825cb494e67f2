import csv
import shutil

import filelock
import pytest
from pytest import approx

from slotcoax import CaseError, load_case, rate, sweep
from tests.support.cases import CASES, example, run, run_json


@pytest.mark.slow
def test_a_grid_in_order_with_shared_solves_and_error_rows(tmp_path):
    grid = {
        "air.temperature": ["0 degC", "40 degC"],
        "coupler.radius": {"from": 2, "to": 32, "steps": 3, "log": True},
        "coupler.gap": {"from": 20, "to": 30, "steps": 3},
    }
    case = example({"sweep": grid})
    result = sweep(case, tmp_path / "two.csv", jobs=2)
    rows = list(result.rows())
    assert (result.points, result.solves, result.errors) == (18, 9, 6)
    assert [(float(row["coupler.radius"]), float(row["coupler.gap"])) for row in rows[:4]] == [
        (2, 20),
        (2, 25),
        (2, 30),
        (8, 20),
    ]
    for row in rows:
        if row["coupler.radius"] == "32.0":
            assert row["status"] == "error" and "does not fit" in row["message"]
            continue
        fresh = rate(case.replace({key: row[key] for key in grid}))
        assert float(row["field.peak_per_m.coupler"]) == approx(fresh.field.peak_per_m["coupler"], rel=1e-3)
        assert float(row["rating.allowable_papr_db"]) == approx(fresh.rating.allowable_papr_db, abs=0.01)
        assert float(row["field.relative_error"]) <= 1e-3
    assert result.best[0]["rating.allowable_papr_db"] == max(
        float(row["rating.allowable_papr_db"] or 0) for row in rows
    )
    sweep(case, tmp_path / "one.csv", jobs=1)
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "two.csv").read_bytes()


@pytest.mark.slow
def test_shapes_take_their_own_keys_and_share_the_hipot_field(tmp_path):
    grid = {"coupler.shape": ["round", "sharp"], "coupler.width": 10, "coupler.edge_radius": 0.25}
    case = example({"sweep": grid, "air": {"model": "hipot", "hipot_voltage": "40 kV"}})
    rod, bar = sweep(case, tmp_path / "out.csv", jobs=1).rows()
    assert float(bar["field.peak_per_m.coupler"]) == approx(138.3656, rel=1e-3)
    assert float(rod["rating.breakdown_voltage_v"]) == approx(28e3, rel=1e-3)
    assert float(bar["rating.breakdown_voltage_v"]) == approx(28e3 * 61.414 / 138.3656, rel=1e-3)


@pytest.mark.slow
def test_a_sobol_sample_is_seeded_and_even(tmp_path):
    def gaps(seed, name):
        case = load_case(
            CASES / "inches.toml", {"sweep": {"coupler.gap": {"from": 0.3, "to": 0.7}, "samples": 8, "seed": seed}}
        )
        return [float(row["coupler.gap"]) for row in sweep(case, tmp_path / name, jobs=1).rows()]

    first = gaps(1, "a.csv")
    assert sorted(int((gap - 0.3) / 0.05) for gap in first) == list(range(8))
    assert first == gaps(1, "b.csv") != gaps(2, "c.csv")


@pytest.mark.slow
def test_text_cannot_become_a_formula(tmp_path):
    (tmp_path / "designs.csv").write_text("name;angle;gap\n=1+1;-30;20,5\n@x;20;=cmd()\n")
    sweep(example(), tmp_path / "out.csv", table=tmp_path / "designs.csv", jobs=1)
    first, second = csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines())
    assert (first["name"], first["coupler.angle"], first["status"]) == ("'=1+1", "-30.0", "ok")
    assert (second["name"], second["coupler.gap"], second["status"]) == ("'@x", "'=cmd()", "error")


def test_a_huge_grid_is_refused_with_its_count(tmp_path):
    huge = {key: {"from": 1, "to": 9, "steps": 10**6} for key in ("coupler.gap", "coupler.radius")}
    with pytest.raises(CaseError, match="1,000,000,000,000 points"):
        sweep(example({"sweep": huge}), tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_other_results_are_never_mixed_in_or_overwritten(tmp_path):
    case, out = example({"sweep": {"coupler.gap": [20, 25]}}), tmp_path / "out.csv"
    out.write_text("my notes")
    with pytest.raises(CaseError, match="overwrite=True"):
        sweep(case, out)
    assert out.read_text() == "my notes"
    sweep(case, out, overwrite=True, jobs=1)
    table = out.read_bytes()
    assert sweep(case, out).solves == 0
    for other in ({"case": case.replace({"slot.width": 24})}, {"case": case, "tolerance": 5e-4}):
        with pytest.raises(CaseError, match="other results"):
            sweep(out=out, **other)
    assert out.read_bytes() == table
    out.unlink()
    with pytest.raises(CaseError, match="progress"):
        sweep(case.replace({"slot.width": 24}), out)


@pytest.mark.slow
def test_an_outline_counts_by_its_content(tmp_path):
    for folder in ("here", "moved"):
        shutil.copytree(CASES, tmp_path / folder)

    def run(folder):
        return sweep(load_case(tmp_path / folder / "outline.toml", {"sweep.coupler.gap": [25]}), tmp_path / "out.csv")

    assert (run("here").solves, run("moved").solves) == (1, 0)
    table = tmp_path / "moved" / "tapered-bar.csv"
    table.write_text(table.read_text().replace("-5,0,2", "-5,0,1"))
    with pytest.raises(CaseError, match="other results"):
        run("moved")


@pytest.mark.slow
def test_the_printed_best_rows_still_couple(tmp_path):
    (tmp_path / "designs.csv").write_text("Part No.,name,radius,gap\n1,stub,6,40\n2,as drawn,6,25\n3,fat,9,25\n")
    arguments = ["sweep", CASES / "round.toml", "--table", tmp_path / "designs.csv", "--out", tmp_path / "out.csv"]
    document, printed = run_json(*arguments, "--jobs", 1), run(*arguments).out
    assert [row["name"] for row in document["best"]] == ["stub", "fat", "as drawn"]
    assert [row["name"] for row in document["best_held"]] == ["fat", "as drawn"]
    assert "fat" in printed and "stub" not in printed and "stub" in run(*arguments, "--least-coupling", 0).out


@pytest.mark.slow
def test_values_come_back_in_the_units_typed_and_do_not_change_the_sweeps_identity(tmp_path):
    def run_with(temperatures):
        return sweep(example({"sweep": {"air.temperature": temperatures}}), tmp_path / "out.csv", jobs=1)

    assert [row["air.temperature"] for row in run_with(["110 °F"]).rows()] == ["110 degF"]
    assert run_with(["43.333333333333336 degC"]).resumed == 1


@pytest.mark.slow
@pytest.mark.parametrize("failure", [NotImplementedError, filelock.Timeout])
def test_a_file_system_with_no_locks(tmp_path, monkeypatch, failure):
    def refuse(*_, **__):
        raise failure("lock")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    result = sweep(example({"sweep": {"coupler.gap": [25]}}), tmp_path / "out.csv", jobs=1)
    assert result.errors == 0 and "no locks" in result.warnings[-1]
