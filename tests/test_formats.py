"""Files saved by a release must open in every later one. Never regenerate the files in tests/formats."""

import csv
import json
import shutil

import pytest
from pytest import approx

from slotcoax import load_case, rate, solve_antenna, sweep
from slotcoax.case.keys import flatten
from tests.support.cases import ROOT
from tests.support.surface import surface

SAVED = ROOT / "tests" / "formats" / "1"


def test_every_released_name_argument_flag_and_key_is_still_there():
    released = set(SAVED.with_name("released.txt").read_text().splitlines())
    assert len(released) > 1000 and not sorted(released - set(surface()))


def test_a_format_1_case_and_its_result():
    saved = json.loads((SAVED / "solve.json").read_text())
    for name in ("case.toml", "solve.json"):
        now = rate(load_case(SAVED / name)).to_dict()
        assert saved.keys() <= now.keys() and saved["field"].keys() <= now["field"].keys()
        assert {key: now["rating"][key] for key in saved["rating"]} == approx(saved["rating"], rel=2e-3)


def test_a_format_1_sweep_resumes_with_nothing_to_solve(tmp_path):
    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)
    result = sweep(load_case(tmp_path / "case.toml"), tmp_path / "sweep.csv")
    assert (result.resumed, result.solves) == (2, 0)
    for saved, row in zip(csv.DictReader((SAVED / "sweep.csv").read_text().splitlines()), result.rows(), strict=True):
        assert saved.items() <= row.items()


@pytest.mark.slow
def test_a_format_1_sweep_that_was_cut_short_is_finished_with_the_same_numbers(tmp_path):
    shutil.copy(SAVED / "case.toml", tmp_path)
    (tmp_path / "sweep.csv.progress").write_bytes(
        b"".join((SAVED / "sweep.csv.progress").read_bytes().splitlines(True)[:2])
    )
    result = sweep(load_case(tmp_path / "case.toml"), tmp_path / "sweep.csv")
    saved = csv.DictReader((SAVED / "sweep.csv").read_text().splitlines())
    assert (result.resumed, result.solves) == (1, 1)
    for before, row in zip(saved, result.rows(), strict=True):
        assert list(row)[: len(before)] == list(before) and row["limiting_hotspot"] == before["field.limiting_surface"]
        assert float(row[f"hotspots.{row['limiting_hotspot']}.safety_factor"]) == approx(
            float(before["rating.safety_factor"]), rel=1e-6
        )


@pytest.mark.slow
def test_a_whole_layer_that_was_rated_on_its_stated_fraction_opens_and_is_rated_anew(tmp_path):
    shutil.copytree(SAVED.with_name("1-layer"), tmp_path, dirs_exist_ok=True)
    saved, now = json.loads((tmp_path / "solve.json").read_text()), rate(tmp_path / "solve.json").to_dict()
    assert flatten(saved).keys() <= flatten(now).keys() and saved["rating"]["passes"] and not now["rating"]["passes"]
    result = sweep(tmp_path / "case.toml", tmp_path / "sweep.csv", jobs=1)
    assert (
        result.resumed == 0 and "solved again" in result.notes[0] and all(row["wave.radiated"] for row in result.rows())
    )


@pytest.mark.slow
def test_a_format_1_antenna_opens_whole_from_its_case_its_result_and_its_schedule():
    folder = SAVED.with_name("1-antenna")
    saved = json.loads((folder / "antenna.json").read_text())
    no_schedule = {f"antenna.{key}": None for key in ("short", "lower_short", "feed_height")}
    cases = [load_case(folder / name) for name in ("antenna.json", "case.toml")]
    cases.append(load_case(folder / "case.toml", no_schedule | {"antenna.schedule": "schedule.csv"}))
    before = leaves(saved["case"])
    for case in cases:
        assert {key: leaves(case.to_dict())[key] for key in before} == approx(before)
    now = solve_antenna(cases[0], jobs=1).to_dict()
    assert leaves(saved).keys() <= leaves(now).keys()
    assert now["pattern"]["gain_dbd"] == approx(saved["pattern"]["gain_dbd"], abs=0.05)
    assert [one["radiated"] for one in now["layers"]] == approx([one["radiated"] for one in saved["layers"]], rel=0.03)


def leaves(data, path=""):
    """Every value by its path. Lists of sentences are left out, since their length is no part of the format."""
    if not isinstance(data, dict | list):
        return {path: data}
    items = data.items() if isinstance(data, dict) else [one for one in enumerate(data) if not isinstance(one[1], str)]
    return {key: value for name, item in items for key, value in leaves(item, f"{path}/{name}").items()}
