"""Files saved by a release must open in every later one. Never regenerate the files in tests/formats."""

import csv
import json
import shutil

import pytest
from pytest import approx

from slotcoax import azimuth_pattern, load_case, load_specification, rate, solve_antenna, sweep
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


@pytest.mark.parametrize(
    "name",
    [
        "1-designed/design.json",
        "1-designed-finned/design.json",
        "1-designed-layer/design.json",
        "1-finned/solve.json",
        "1-finned/pattern.json",
        "1-finned/tune.json",
    ],
)
def test_a_designed_or_finned_case_opens_whole_from_its_file_and_from_its_result(name):
    path = SAVED.parent / name
    saved = json.loads(path.read_text())
    before = leaves(saved.get("best", saved)["case"])
    now = leaves(load_case(path).to_dict())
    assert {key: now[key] for key in before} == approx(before)
    from_its_file = leaves(load_case(path.with_name("case.toml")).to_dict())
    automatic = {"/coupler/angle", "/coupler/end_radius"} - from_its_file.keys()
    assert from_its_file == approx({key: value for key, value in now.items() if key not in automatic})


@pytest.mark.parametrize("folder", ["1-designed", "1-designed-finned", "1-designed-layer"])
def test_a_specification_still_opens(folder):
    case = load_specification(SAVED.with_name(folder) / "specification.toml").case
    assert case.system.stations == load_case(SAVED.with_name(folder) / "case.toml").system.stations


@pytest.mark.slow
def test_a_finned_layer_keeps_its_keys_and_its_tuning():
    folder = SAVED.with_name("1-finned")
    saved, now = json.loads((folder / "solve.json").read_text()), rate(folder / "solve.json").to_dict()
    assert leaves(saved).keys() <= leaves(now).keys()
    assert now["wave"]["radiated"] == approx(saved["wave"]["radiated"], rel=0.05)
    saved = json.loads((folder / "pattern.json").read_text())
    now = azimuth_pattern(load_case(folder / "pattern.json")).to_dict()
    assert leaves(saved).keys() <= leaves(now).keys() and now["field"] == approx(saved["field"], abs=0.08)


@pytest.mark.slow
def test_a_designed_antenna_with_fins_keeps_its_keys_and_its_schedule():
    path = SAVED.with_name("1-designed-finned") / "design.json"
    saved, now = json.loads(path.read_text()), solve_antenna(path, jobs=1).to_dict()
    del saved["choice"], saved["limits"]  # the first is design's alone, and the second's order is no part of the format
    assert leaves(saved).keys() <= leaves(now).keys() and not now["designed"]
    for key in ("height_mm", "gap_mm", "slot_length_mm"):
        assert [layer[key] for layer in now["layers"]] == approx([layer[key] for layer in saved["layers"]])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["section", "layer"])
def test_the_last_releases_sweep_is_recognised_and_keeps_its_columns(tmp_path, name):
    shutil.copytree(folder := SAVED.with_name("1-sweeps"), tmp_path, dirs_exist_ok=True)
    result = sweep(tmp_path / f"{name}.toml", tmp_path / f"{name}.csv", jobs=1)
    assert name == "layer" or (result.resumed, result.solves) == (2, 0)
    for saved, row in zip(
        csv.DictReader((folder / f"{name}.csv").read_text().splitlines()), result.rows(), strict=True
    ):
        assert saved.keys() <= row.keys() and row["sweep_id"] == saved["sweep_id"]
        assert float(row["rating.safety_factor"]) == approx(float(saved["rating.safety_factor"]), rel=0.05)


def leaves(data, path=""):
    """Every value by its path. Lists of sentences are left out, since their length is no part of the format."""
    if not isinstance(data, dict | list):
        return {path: data}
    items = data.items() if isinstance(data, dict) else [one for one in enumerate(data) if not isinstance(one[1], str)]
    return {key: value for name, item in items for key, value in leaves(item, f"{path}/{name}").items()}
