import json
import math
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import slotcoax
from slotcoax import CaseError, load_case
from slotcoax.analytic.fields import coax_impedance
from slotcoax.case.keys import FIELDS
from slotcoax.case.schema.hardware import LINE_SIZES
from slotcoax.case.schema.service import channel_centre
from tests.support.cases import CASES, EXAMPLE, example, run, run_json

TEXT = EXAMPLE.read_text() + '\n[air]\ntemperature = "104 °F"\n'


def loaded(tmp_path, content):
    (tmp_path / "case.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_case(tmp_path / "case.toml").to_dict()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings(tmp_path, encoding, newline):
    assert loaded(tmp_path, TEXT.replace("\n", newline).encode(encoding)) == loaded(tmp_path, TEXT)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("[coupler]", "[Coupler]"),
        ("[[system.stations]]", "[[System.Stations]]"),
        ("lip_radius", "Lip-Radius"),
        ('"round"', '" ROUND "'),
        ('"round"', "round"),
        ('"round"', "“round”"),
        ('"30 kW"', "30kW  # average"),
        ("vswr = 1.1", "VSWR = 1,1"),
        ("vswr = 1.1", 'vswr = "1,1"'),
        ("wall = 4", "wall = 0,4 cm"),
        ('papr = "9 dB"', "papr = 9"),
        ('"coupler.gap" =', "Coupler.Gap ="),
        ("[[system.stations]]", "[system.stations]"),
    ],
)
def test_as_people_type(tmp_path, clean, typed):
    assert clean in TEXT
    assert loaded(tmp_path, TEXT.replace(clean, typed)) == loaded(tmp_path, TEXT)


@pytest.mark.parametrize("typed", ['"6 1/8""', "'6 1/8\"'", '6 1/8"', '"6 1/8\\""'])
def test_the_inch_mark(tmp_path, typed):
    assert loaded(tmp_path, TEXT.replace("151.92", typed))["line"]["outer_id"] == approx(155.575)


@pytest.mark.parametrize("typed", [r'"new\tip.csv"', r'"new\\tip.csv"', r"'.\new\tip.csv'"])
def test_windows_paths(tmp_path, typed):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "tip.csv").write_text("")
    text = (CASES / "outline.toml").read_text().replace('"tapered-bar.csv"', typed)
    assert loaded(tmp_path, text)["coupler"]["file"] == str(tmp_path / "new" / "tip.csv")


@pytest.mark.parametrize(
    ("values", "key", "remedy"),
    [
        ({"coupler.radious": 3}, "coupler.radious", 'did you mean "radius"'),
        ({"sytem.vswr": 1}, "sytem", 'did you mean "system"'),
        ({"coupler.width": 3}, "coupler.width", "radius, gap, stem_width"),
        ({"coupler.shape": "rund"}, "coupler.shape", '"round"'),
        ({"coupler.gap": -1}, "coupler.gap", "from 0.001"),
        ({"coupler.gap": math.nan}, "coupler.gap", "finite"),
        ({"coupler.radius": None}, "coupler.radius", "missing"),
        ({"slot.count": 1.5}, "slot.count", "whole number"),
        ({"line.wall": None}, "line.wall", "missing"),
        ({"line.inner_od": 200}, "line.inner_od", "times inner_od"),
        ({"line.size": "6-1/8"}, "line.size", "6-1/8-50 or 6-1/8-75"),
        ({"system.vswr": 0.9}, "system.vswr", "from 1"),
        ({"system.stations.0.power": 30}, "system.stations.0.power", "30 kW"),
        ({"system.stations.3.power": "1 W"}, "system.stations.3.power", "from 0 to 0"),
        ({"air.altitude": 1600}, "air.altitude", "unit"),
        ({"air.altitude": "1 m", "air.pressure": "1 atm"}, "air.pressure", "one of the two"),
        ({"air.model": "hipot"}, "air.hipot_voltage", "40 kV"),
        ({"optimize.gap": [38, 15]}, "optimize.gap", "[15, 38]"),
        ({"optimize.coupling": "kep"}, "optimize.coupling", '"keep"'),
        ({"sweep.coupler.gapp": [1]}, "sweep.coupler.gapp", '"coupler.gap"'),
        ({"sweep.coupler.gap": {"from": 3, "to": 2, "steps": 2}}, "sweep.coupler.gap", "reversed"),
        ({"tolerance.system.vswr": 1}, "tolerance.system.vswr", "dimension"),
        ({"format": 2}, "format", "format 1"),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_remedy(values, key, remedy):
    with pytest.raises(CaseError) as refusal:
        load_case(EXAMPLE, values)
    assert (refusal.value.source, refusal.value.key) == (str(EXAMPLE), key)
    assert remedy in refusal.value.problem


@pytest.mark.parametrize(
    "content", [b"", b"\x00\x01\x02" * 9, b"[line", b"{", b"a = " + b"[" * 9999, b"[line]\n[LINE]"]
)
def test_files_that_are_no_case(tmp_path, content):
    with pytest.raises(CaseError, match=r"case\.toml"):
        loaded(tmp_path, content)


_ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["from", "to", "steps", "gap"]), inner),
    max_leaves=4,
)
_KEYS = [*FIELDS, "line", "air", "units", "name", "system.stations", "coupler.points", "optimize", "sweep", "tolerance"]
_KEYS += ["optimize.gap", "optimize.shape", "sweep.coupler.gap", "sweep.air.model", "tolerance.coupler.gap"]


@pytest.mark.slow
@given(st.lists(st.tuples(st.sampled_from(_KEYS), _ANYTHING), min_size=10, max_size=10))
def test_any_value_is_refused_or_reads_back(settings):
    for key, value in settings:
        try:
            case = load_case(EXAMPLE, {key: value})
        except CaseError as error:
            assert error.source and error.key
        else:
            assert slotcoax.Case.from_dict(json.loads(json.dumps(case.to_dict()))).to_dict() == case.to_dict()


@pytest.mark.parametrize("size", LINE_SIZES)
def test_presets_have_their_nominal_impedance(size):
    line = example({"line.size": size}).line
    assert coax_impedance(line.inner_od, line.outer_id) == approx(int(size[-2:]), abs=0.2)


def test_a_diameter_overrides_half_of_a_preset():
    line = load_case(CASES / "inches.toml", {"line.inner_od": 1.5}).line
    assert (line.size, line.inner_od, line.outer_id) == (None, approx(38.1), approx(3.935 * 25.4))


def test_us_channels():
    assert [channel_centre(number) / 1e6 for number in (2, 4, 5, 6, 7, 13, 14, 36)] == [
        57,
        69,
        79,
        85,
        177,
        213,
        473,
        605,
    ]


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_saved_case_reads_back(tmp_path, path):
    case = load_case(path)
    slotcoax.save_case(case, tmp_path / "saved.toml")

    def rounded(one):
        return json.loads(json.dumps(one.to_dict()), parse_float=lambda text: round(float(text), 9))

    assert rounded(load_case(tmp_path / "saved.toml")) == rounded(case)


def test_values_are_echoed_in_the_units_typed(tmp_path):
    case = load_case(EXAMPLE, {"air.temperature": "110 °F", "air.altitude": "7300 ft"}).replace({"air.model": "dc"})
    slotcoax.save_case(case, tmp_path / "saved.toml")
    for text in (json.dumps(slotcoax.rate(case).to_dict()), (tmp_path / "saved.toml").read_text()):
        assert '"110 degF"' in text and '"7300 ft"' in text
    assert "(altitude 7300 ft), 43.33 °C (110 °F)" in run("solve", tmp_path / "saved.toml").out


def test_an_escaped_letter_and_a_server_in_a_path(tmp_path):
    text = (CASES / "outline.toml").read_text()
    (tmp_path / "café.csv").write_text("")
    assert loaded(tmp_path, text.replace("tapered-bar", r"caf\u00e9"))["coupler"]["file"] == str(tmp_path / "café.csv")
    for typed in (r'"\\server\share\new.dxf"', r'"\\\\server\\share\\new.dxf"', r"'\\server\share\new.dxf'"):
        files = loaded(tmp_path, TEXT.replace("[sweep]", f'[sweep]\n"coupler.file" = [{typed}]'))["sweep"][
            "coupler.file"
        ]
        assert [file.replace("\\", "/") for file in files] == ["//server/share/new.dxf"]


def test_a_result_opens_wherever_it_is_mailed(tmp_path):
    shutil.copytree(CASES, tmp_path / "desk")
    document = run_json("solve", tmp_path / "desk" / "outline.toml")
    assert str(tmp_path) not in json.dumps(document)
    (mailed := tmp_path / "result.json").write_text(json.dumps(document))
    shutil.rmtree(tmp_path / "desk")
    slotcoax.save_case(mailed, tmp_path / "saved.toml")
    assert (
        run_json("solve", mailed)["rating"]
        == document["rating"]
        == approx(run_json("solve", tmp_path / "saved.toml")["rating"])
    )
    (tmp_path / "tapered-bar.csv").write_text("x,y\n")
    assert "is not the file that this was saved with" in run("solve", mailed).err


def test_an_older_result_finds_its_outline_after_its_folder_moved(tmp_path):
    shutil.copytree(CASES, tmp_path / "desk")
    case = load_case(tmp_path / "desk" / "outline.toml")
    (tmp_path / "desk" / "result.json").write_text(json.dumps({"format": 1, "case": case.to_dict()}))
    (tmp_path / "desk").rename(tmp_path / "moved")
    assert load_case(tmp_path / "moved" / "result.json").coupler.drawing == case.coupler.drawing
