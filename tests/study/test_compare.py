"""Couplers are compared like for like, and a part that is refused stops no other."""

import copy
import json
import pickle
from dataclasses import replace

import pytest
from pytest import approx

import slotcoax
from slotcoax import CaseError, SolveError, compare, load_case, solve_wave
from slotcoax.report.plots.sheets import figure_of
from slotcoax.study import compare as study
from slotcoax.study.rivals import names_of, rival_of
from slotcoax.study.tuned import checked_in_tune
from tests.support.cases import EXAMPLE, SHIPPED, run, tuned

SQUARE = ("square.csv", b"x (mm),y (mm)\n-5,0\n5,0\n5,40\n-5,40\n")
TAPERED = SHIPPED / "tapered-bar.csv"
ROLLED_D = {"coupler.end_radius": 20, "coupler.angle": None, "system.radiated": "4 %"}


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    """A D, its own profile, a blunter bar and two parts that are refused."""
    case, profile = tuned(ROLLED_D), tmp_path_factory.mktemp("parts") / "own.dxf"
    taller = case.replace({"coupler.gap": 25, "slot.length": None, "system": None})
    slotcoax.export_coupler(
        slotcoax.rate(taller.replace({"coupler.length": None, "coupler.end_radius": None})), profile
    )
    return compare(case, [SQUARE, profile, "nowhere.step", TAPERED], jobs=1)


@pytest.mark.slow
def test_the_rows_keep_their_order_and_those_refused_say_why(comparison):
    rows = comparison.to_dict()["rows"]
    assert [row["name"] for row in rows[1:]] == ["square.csv", "own.dxf", "nowhere.step", "tapered-bar.csv"]
    assert all(row.keys() == {"name", "result", "gain_db", "message"} for row in rows) and rows[0]["gain_db"] == 0
    assert [bool(row["result"]) for row in rows] == [True, False, True, False, True]
    assert "sharp convex corner" in rows[1]["message"] and "cannot be read" in rows[3]["message"]
    assert "cannot take the case's end radius of 20 mm, so it takes 26 mm" in rows[4]["message"]
    safety = [row.result.rating.safety_factor for row in comparison.rows if row.result]
    assert 10 ** (comparison.rows[-1].gain_db / 20) == approx(safety[-1] / safety[0])
    assert [row.result.rating.safety_factor for row in comparison.ranking] == sorted(safety, reverse=True)


@pytest.mark.slow
def test_a_d_and_its_own_profile_rate_alike(comparison):
    assert abs(comparison.rows[2].gain_db) < 0.25 and comparison.rows[2].result.case.coupler.end_radius == 20


@pytest.mark.slow
def test_a_finer_solve_finds_the_layer_tuned(comparison):
    finer = solve_wave(comparison.rows[-1].result.case, [551e6], wave_tolerance=0.006)
    assert finer.points[0].radiated == approx(0.04, rel=0.03) and finer.resonance_hz == approx(551e6, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "factor"), [("resonance_hz", 1.006), ("resonance_hz", 0), ("radiated_at_centre", 0.96)]
)
def test_a_layer_that_the_full_rating_finds_out_of_tune_is_refused(comparison, key, factor):
    result = checked_in_tune(comparison.rows[0].result, 0.04)
    wanted = {"resonance_hz": 551e6, "radiated_at_centre": 0.04}[key]
    with pytest.raises(SolveError, match="could not be tuned"):
        checked_in_tune(replace(result, wave=replace(result.wave, **{key: factor * wanted})), 0.04)


@pytest.mark.slow
def test_the_figure_has_one_colour_scale(comparison):
    figure = figure_of(copy.deepcopy(pickle.loads(pickle.dumps(comparison))))
    scales = [
        part.norm.vmax
        for axes in figure.axes[:6]
        for part in axes.collections
        if type(part.norm).__name__ == "PowerNorm"
    ]
    top = max(spot.peak_per_m for row in comparison.ranking for spot in row.result.hotspots.values())
    assert len(scales) >= 6 and scales == approx([top] * len(scales))


@pytest.mark.slow
def test_the_command_prints_the_ranking_and_saves_the_best(comparison, tmp_path, monkeypatch):
    monkeypatch.setattr("slotcoax.compare", lambda *_, **__: comparison)
    outcome = run("compare", SHIPPED / "round.toml", "--save", tmp_path / "best.toml")
    assert outcome.status == 0 and outcome.out.count("Not ranked") == 2 and len(outcome.out.splitlines()) < 24
    assert load_case(tmp_path / "best.toml").coupler.gap == comparison.ranking[0].result.case.coupler.gap


def test_it_is_an_error_if_no_layer_can_be_rated(monkeypatch):
    def refuse(*_):
        raise SolveError("It is too weak; raise `wave_tolerance=`")

    monkeypatch.setattr(study, "tuned_rating", refuse)
    command = ("compare", SHIPPED / "round.toml", TAPERED, "--jobs", "1")
    assert (outcome := run(*command)).status == 3 and outcome.out.count("raise --wave-tolerance") == 2
    assert [row["result"] for row in json.loads(run(*command, "--json").out)["rows"]] == [None, None]


def test_the_case_itself_must_be_a_whole_layer_that_fits():
    with pytest.raises(CaseError, match=r"slot\.length: is missing"):
        compare(EXAMPLE, [TAPERED])
    with pytest.raises(CaseError, match=r"round\.toml: coupler\.radius"):
        compare(load_case(SHIPPED / "round.toml", {"coupler.radius": 40}), [TAPERED])


@pytest.mark.slow
def test_a_bare_part_takes_the_layer_and_says_what_it_cannot_take():
    case = tuned(ROLLED_D)
    part, remarks = rival_of(case, TAPERED)
    assert (part.line, part.slot, part.system, part.air) == (case.line, case.slot, case.system, case.air)
    assert (part.coupler.length, part.coupler.end_radius) == (case.coupler.length, 20) and not remarks
    part, remarks = rival_of(case.replace({"coupler.angle": 1}), TAPERED)
    assert part.coupler.angle is None and "case's angle of 1°" in remarks["coupler.angle"]
    part, remarks = rival_of(case, SHIPPED / "rolled-bar.step")
    assert part.coupler.shape == "solid" and part.coupler.end_radius is None


@pytest.mark.parametrize("heating", [None, {"max_inner": "100 degC"}])
def test_another_case_keeps_its_hardware_and_is_rated_in_the_same_service(heating):
    case = load_case(SHIPPED / "sharp.toml", {"heating": heating})
    other = load_case(SHIPPED / "d.toml", {"heating": None if heating else {"upright": False}})
    rival, remarks = rival_of(case, other)
    assert (rival.line, rival.slot, rival.coupler) == (other.line, other.slot, other.coupler)
    assert (rival.system, rival.air, rival.heating) == (case.system, case.air, case.heating)
    assert "in place of its own" in remarks["system"]


def test_files_of_one_name_are_told_apart():
    assert names_of(["a/x.dxf", r"b\x.dxf", SQUARE]) == ["x.dxf (1)", "x.dxf (2)", "square.csv"]
