"""The keys of the fins and of a wanted azimuth pattern."""

import pytest
from pytest import approx

from slotcoax import Case, CaseError, azimuth_pattern, load_case, rate, save_case
from tests.support.fins import finned, fins, radome

ROWS = [[bearing, 1.0 if bearing < 90 else 0.5] for bearing in range(0, 360, 10)]


@pytest.mark.parametrize(
    ("values", "key", "remedy"),
    [
        ({"fins": fins((0, 100, 4))}, "fins.0.angle", "on a slot or its lip; keep it at least 12°"),
        ({"fins": fins((90, 100, 4), (349, 100, 4))}, "fins.1.angle", "on a slot or its lip"),
        ({"fins": fins((175, 100, 4)), "slot.count": 2}, "fins.0.angle", "180° apart"),
        ({"fins": fins((90, 100, 4), (92, 50, 4))}, "fins.1.angle", "crosses fins.0"),
        ({"slot.count": 2}, "fins.1.angle", "repeated every 180°"),
        ({"radome": radome(400)}, "fins.0.length", "keep it under 119 mm, or make radome.inner_diameter over 462"),
        ({"fins.1.thickness": 400}, "fins.1.thickness", "check its unit"),
        ({"fins.length": -1}, "fins.0.length", "from 0"),
        ({"fins.2.length": 10}, "fins.2.length", "numbered from 0 to 1"),
        ({"fins": [{"angle": 90, "length": 100}]}, "fins.0.thickness", "is missing"),
        ({"fins": 3}, "fins", "must be [[fins]] tables"),
        ({"fins": fins(*((30 * at, 9, 1) for at in range(1, 10)))}, "fins", "limit of 8"),
        ({"slot": None}, "fins", "add [slot]"),
        ({"antenna": {"layers": 4, "pattern": "cardiod"}}, "antenna.pattern", 'did you mean "cardioid"'),
        ({"antenna": {"layers": 4, "pattern": ROWS[:19]}}, "antenna.pattern", "between the bearings 180° and 360°"),
        ({"antenna": {"layers": 4, "pattern": [*ROWS, [360, 0.4]]}}, "antenna.pattern", "a second field"),
        ({"antenna": {"layers": 4, "pattern": [[0, -3], *ROWS[1:]]}}, "antenna.pattern", "row 1"),
        ({"antenna": {"layers": 4, "pattern": "absent.csv"}}, "antenna.pattern", "absent.csv"),
        ({"antenna": {"layers": 4, "pattern": "omni", "pattern_rotation": 9}}, "antenna.pattern_rotation", "bearing"),
    ],
)
def test_refusals(values, key, remedy):
    with pytest.raises(CaseError) as caught:
        finned(values=values)
    assert caught.value.key == key and remedy in caught.value.problem


@pytest.mark.parametrize("use", [rate, azimuth_pattern])
def test_a_fin_over_a_wavelength_is_refused(use):
    with pytest.raises(CaseError, match=r"fins\.1\.length.*keep it under 541 mm"):
        use(finned(values={"fins.1.length": 600}))


def test_a_key_sets_one_fin_or_all():
    assert [fin.length for fin in finned(values={"fins.length": 90, "fins[1].length": "2 in"}).fins] == [90, 50.8]


def test_a_case_in_inches_is_saved_and_read_back(tmp_path):
    antenna = {"layers": 4, "pattern": ROWS, "bearing": 33, "max_fin_length": 254}
    case = finned("lopsided", {"display_units": "in", "antenna": antenna})
    save_case(case, path := tmp_path / "case.toml")
    assert "[[fins]]" in path.read_text() and "max_fin_length = 10.0" in path.read_text()
    found = load_case(path)
    assert found.antenna.pattern == case.antenna.pattern and found.fins[0].length == approx(100)
    assert Case.from_dict(case.to_dict()).exterior == case.exterior


def test_a_table_in_decibels_is_read_from_a_file_or_from_pasted_text(tmp_path):
    text = "Azimuth (deg),Field (dB)\n" + "".join(f"{at},{0 if field == 1 else -6.0206}\n" for at, field in ROWS)
    (path := tmp_path / "licence.csv").write_text(text)
    for given in (str(path), text):
        rows = finned(values={"antenna": {"layers": 4, "pattern": given}}).antenna.pattern
        assert [field for _, field in rows] == approx([field for _, field in ROWS], abs=1e-5)
