"""A licensed pattern in the forms in which it is filed and sent. Each gives one envelope, or is refused by name."""

import io
import json
import math
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax.case.schema.antenna import Antenna
from tests.support.workbooks import saved, workbook

BEARINGS = range(0, 360, 10)
# Lopsided, so that a mirrored or turned reading differs from the right one.
FIELDS = [
    round(0.62 + 0.3 * math.cos(math.radians(at - 70)) + 0.1 * math.sin(math.radians(2 * at)), 3) for at in BEARINGS
]
ROWS = [(at, round(field / max(FIELDS), 3)) for at, field in zip(BEARINGS, FIELDS, strict=True)]
HEAD = "Azimuth,Relative field\n"


def lines(form="{a},{f}", rows=ROWS):
    return "".join(
        form.format(a=a, f=f"{f:.3f}", db=20 * math.log10(f), down=-20 * math.log10(f) + 0.0, kw=500 * f * f,
                    dbk=10 * math.log10(500 * f * f), percent=100 * f) + "\n"
        for a, f in rows
    )  # fmt: skip


def read(content, name="table.csv", **keys):
    files = {name: content if isinstance(content, bytes) else content.encode()}
    return Antenna.model_validate({"layers": 1, "pattern": name, **keys}, context={"files": files})


def envelope(content, name="table.csv", **keys):
    antenna = read(content, name, **keys)
    return np.array(sorted(((at + (antenna.pattern_rotation or 0)) % 360, field) for at, field in antenna.pattern))


def expected(turn=0, sense=1, extra=()):
    return approx(np.array(sorted(((sense * at + turn) % 360, field) for at, field in [*ROWS, *extra])), abs=1.5e-3)


TABLE = HEAD + lines()
BLOCKS = ",".join(["Degrees,Value"] * 3) + "\n"
BLOCKS += "".join(",".join(f"{a},{f}" for a, f in ROWS[row::12]) + "\n" for row in range(12))


@pytest.mark.parametrize(
    "text",
    [
        lines(),
        lines("{a} {f}") + f"360 {ROWS[0][1]}\n",
        "Azimuth pattern in dB\n" + lines("{a},{db:.3f}"),
        "Azimuth,Field Value\n" + lines("{a}°,{f}"),
        "Azimuth (°T),Rel. Field\n" + lines(),
        "Bearing (deg true)\tE/Emax\n" + lines("{a}\t{f}"),
        "AZIMUTH_DEG;RELATIVE_FIELD_VALUE\n" + lines("{a};{f}").replace(".", ","),
        "Azimuth Relative Field\n" + lines("{a} {f}"),
        "Azimuth,Relative\n(degrees),Field\n" + lines(),
        "Radial,Field\ndeg,%\n" + lines("{a},{percent:.1f}"),
        "# angle, field\n" + lines(),
        "No.,Field,Azimuth,Note\n" + lines("7,{f},{a},as filed"),
        "Azimuth,H-pol,V-pol\n" + lines("{a},{f},0.3"),
        "Azimuth,Power (kW),Relative Field,Power (dBk)\n" + lines("{a},{kw:.1f},{f},{dbk:.0f}"),
        "Azimuth,ERP (dBk)\n" + lines("{a},{dbk:.3f}"),
        "Azimuth,ERP kW\n" + lines("{a},{kw:.2f}"),
        "Azimuth,Gain (dBd)\n" + lines("{a},{dbk:.3f}"),
        "Bearing,dB\n" + lines("{a},{db:.3f}"),
        "Angle,dB\n" + lines("{a},{down:.3f}"),
        "Angle,Attenuation\n" + lines("{a},{down:.3f}"),
        "Angle,Attenuation (dB)\n" + lines("{a},{db:.3f}"),
        "Angle,Field,dB down\n" + lines("{a},{f},{down:.1f}"),
        "Call sign,WXYZ,Channel,27,ERP (kW),500\nBeam tilt 0.75°, main lobe at 60°\n"
        + TABLE
        + "RMS,0.66\nPrinted 2019-03-04\n",
        "Rotation: 0\nAngles run clockwise from true north\n" + TABLE,
        "No rotation\nPolarization: elliptical, right-hand rotation\n" + TABLE,
        "The values already include a rotation of 110°\n" + TABLE,
        HEAD + lines(rows=ROWS[:18]) + "Page 2\n" + HEAD + lines(rows=ROWS[18:]),
        TABLE + "\nElevation pattern\nAngle,Field\n0,0.9\n0.5,1\n",
        "Azimuth,Field,,Depression,Field\n" + lines("{a},{f},,1,0.5"),
        BLOCKS,
        "Azimuth," + ",".join(map(str, BEARINGS)) + "\nField," + ",".join(str(field) for _, field in ROWS),
    ],
)
def test_one_pattern_however_it_is_kept(text):
    assert envelope(text) == expected()


@pytest.mark.parametrize(
    ("text", "turn", "sense"),
    [
        ("Rotation: 110°\n" + TABLE, 110, 1),
        ("Rotation,110\n" + lines(), 110, 1),
        ("Pattern rotation (deg) = 112.5\n" + TABLE, 112.5, 1),
        ("Rotation;112,5\nAzimuth;Field\n" + lines("{a};{f}"), 112.5, 1),
        ("WXYZ, channel 27, rotated 110 degrees clockwise\n" + TABLE, 110, 1),
        ("# with a 30° counter-clockwise rotation\n" + TABLE, -30, 1),
        ("Rotate by 30 deg CCW\n" + TABLE, -30, 1),
        (TABLE + "\nRotation: -30\n", -30, 1),
        ("Pattern Rotation: 110\nRelative field values do not include clockwise rotation\n" + TABLE, 110, 1),
        ("Channel,ERP,Rotation\n27,500,110\n" + TABLE, 110, 1),
        ("Azimuth,Field,,Rotation,110\n" + lines(), 110, 1),
        ("Azimuth,Field,Rotation\n" + lines("{a},{f},110"), 110, 1),
        (HEAD + lines("{a},{f},,Rotation:,110", ROWS[:1]) + lines(rows=ROWS[1:]), 110, 1),
        ("Call,Rot," + ",".join(map(str, BEARINGS)) + "\nWXYZ,110," + ",".join(str(f) for _, f in ROWS), 110, 1),
        ("Angles run counter-clockwise from north\n" + TABLE, 0, -1),
        ("Azimuth (deg CCW),Field\n" + lines(), 0, -1),
        (TABLE + "Note: bearings are anticlockwise\n", 0, -1),
        ("Angles are counterclockwise from east\n" + TABLE, 90, -1),
        ("Angles run anticlockwise; rotation 20° clockwise\n" + TABLE, 20, -1),
    ],
)
def test_a_stated_rotation_or_sense_is_honoured_and_said(text, turn, sense):
    assert envelope(text) == expected(turn, sense)
    assert ("anticlockwise" if sense < 0 else f"turned {turn % 360:g}°") in " ".join(read(text).remarks)


def test_a_rotation_that_the_case_repeats_is_applied_once():
    assert envelope("Rotation: 110\n" + TABLE, pattern_rotation=110) == expected(110)
    assert envelope("Rotation: 0\n" + TABLE, pattern_rotation=110) == expected(110)
    assert envelope("Rotation applied: 110\n" + TABLE, pattern_rotation=0) == expected()
    with pytest.raises(ValueError, match=r"110°, and antenna\.pattern_rotation is 20°"):
        read("Rotation: 110\n" + TABLE, pattern_rotation=20)


@pytest.mark.parametrize(
    "text",
    [
        TABLE + "45,0.7\n225,0.2\n",
        BLOCKS + "\nAdditional Azimuths,,45,0.700,225,0.2\n",
        BLOCKS + "\nAdditional Azimuths\n,,45,0.700\n,,,,225,0.2\n",
        TABLE + "\nAdditional Azimuths\nDegree,Value\n45,0.700\n225,0.2\n",
        TABLE + "Extra bearings:\n45,0.700,225,0.2\n".replace(",0.700,", ",0.700\n"),
        TABLE + "Additional azimuths: 45° 0.700; 225° 0.200\n",
        TABLE + "# extra: 45 = 0.7 and 225 = 0.2\n",
        TABLE + "Maximum 0.700 at 45°\nMinimum,0.2,at,225\n",
        TABLE + "Max,45,0.7\nMin,225,0.2\n",
        "Azimuth,Field,Extra azimuth,Field\n"
        + lines("{a},{f},45,0.7", ROWS[:1])
        + lines("{a},{f},225,0.2", ROWS[1:2])
        + lines(rows=ROWS[2:]),
        "Azimuth,Field,ERP (kW)\n"
        + lines("{a},{f},{kw:.1f}")
        + "Additional azimuths\nAzimuth,Field\n45,0.7\n225,0.2\n",
    ],
)
def test_extra_bearings_are_kept(text):
    assert envelope(text) == expected(extra=[(45, 0.7), (225, 0.2)])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("Rotation: see exhibit\n" + TABLE, "line 1: leaves the table's rotation in doubt"),
        ("The pattern has been rotated 110°\n" + TABLE, "rotation in doubt"),
        ("Rotation: 112,5\n" + TABLE, "rotation in doubt"),
        ("Rotation: 10\nAngles run counter-clockwise\n" + TABLE, "rotation in doubt"),
        ("Rotation: 10\nA positive rotation is counter-clockwise\n" + TABLE, "rotation in doubt"),
        ("Rotation: 10\n" + TABLE + "Rotation: 20\n", "another rotation than line 1"),
        ("Orientation: 250° true\n" + TABLE, "toward 250°, and the table does not show that"),
        ("Bearings are magnetic\n" + TABLE, "from true north"),
        ("110\n" + lines(), "line 1: might be data"),
        ("Additional azimuths: 45° 0.700\n" + TABLE, "line 1: seems to give a bearing"),
        (TABLE + "Toward the border, 45° 0.700\n", "line 38: seems to give a bearing"),
        (TABLE + "Additional azimuths: 45 0.7 225\n", "line 38: seems to give a bearing"),
        (TABLE + "45,\n", "line 38: has no field"),
        (TABLE + "45,#REF!\n", "spreadsheet's error"),
        (TABLE + "40,0.1\n", "second field for the bearing 40°"),
        (TABLE + "Azimuth,dB\n45,-3\n", "not in the form of the table's first columns"),
        (HEAD + lines().replace(".", ","), "decimal commas"),
        ("Angle,Gain\n" + lines(), "could be a field, a power or in dB"),
        ("Angle,Gain (dB)\n" + lines("{a},{down:.2f}"), "could be a gain or an attenuation"),
        ("Angle,dB\n" + lines("{a},{dbk:.2f}"), "could be a gain or an attenuation"),
        (lines("{a},{down:.2f}"), r"head it attenuation \(dB\)"),
        ("Angle,Field\n" + lines("{a},{db:.2f}"), r"put \(dB\) in"),
        ("Angle,Field,Power\n" + lines("{a},{f},{f}"), "disagree"),
        ("Angle,Licensed field,Field\n" + lines("{a},{f},1.000"), "disagree"),
        ("Winkel,Feld\n" + lines(), 'not known \\("Winkel", "Feld"\\)'),
        (lines(rows=[(at, 0.5) for at in range(-90, 91)]), "may be an elevation pattern"),
        (lines("{f}"), "36 levels and no bearings"),
    ],
)
def test_what_is_ambiguous_is_refused_by_name(text, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(text)


def test_the_files_of_coverage_programs():
    assert envelope("110.0 ; rotation\n" + lines("{a} {f} ; a comment"), "site.txt") == expected(110)
    assert envelope("110\r\n" + lines("{a}\t{f}"), "SITE.AZ") == expected(110)
    every = list(enumerate(np.interp(range(360), *np.transpose(ROWS), period=360)))
    planet = "NAME X-1\nFREQUENCY 551\nGAIN 12 dBd\nTILT ELECTRICAL\nHORIZONTAL 360\n" + lines(
        "{a}.0 {down:.3f}", every
    )
    assert envelope(planet + "VERTICAL 360\n" + lines("{a} 3.0", every), "x.msi")[::10] == expected()
    with pytest.raises(ValueError, match="announces 360 rows, and 359 follow"):
        read(planet.rstrip().rpartition("\n")[0], "x.pln")
    for elevation in ("", "-3\n" * 181, "-3\n" * 360):
        assert envelope(lines("{db:.3f}", every).replace(".", ",") + elevation, "x.ant")[::10] == expected()
    assert envelope(json.dumps({"field": [field for _, field in every]}), "x.json")[::10] == expected()


def test_an_archive_gives_its_one_azimuth_pattern():
    def archive(*names):
        with zipfile.ZipFile(content := io.BytesIO(), "w") as files:
            for name in names:
                files.writestr(name, lines())
        return content.getvalue()

    assert envelope(archive("1-a-elevation.csv", "1-a-azimuth.csv"), "all.zip") == expected()
    with pytest.raises(ValueError, match=r"1-a-azimuth\.csv or 2-b-azimuth\.csv"):
        read(archive("1-a-azimuth.csv", "2-b-azimuth.csv"), "all.zip")


def test_the_right_sheet_of_a_workbook():
    right, other = [["Azimuth", "Field Value"], *ROWS], [["Angle", "Field"], *((at, 1) for at in BEARINGS)]
    elevation = [["Angle", "Field"], *((at, 0.5) for at in range(-10, 91))]
    assert envelope(saved(workbook(Superseded=other, Beam=elevation, Licence=right)), "t.xlsx") == expected()
    assert envelope(saved(workbook(Cover=[["Rotation", 110]], Licence=right)), "t.xlsx") == expected(110)
    with pytest.raises(ValueError, match='only on the sheet "Superseded"'):
        read(saved(workbook(Licence=right[:1], Superseded=other)), "t.xlsx")
    with pytest.raises(ValueError, match='"First" and "Second"'):
        read(saved(workbook(First=[["Azimuth", "Limit"], *ROWS], Second=other)), "t.xlsx")


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(-360, 360), st.booleans(), st.sampled_from(",;\t"), st.randoms())
def test_any_rotation_sense_and_order_of_rows(turn, is_anticlockwise, delimiter, random):
    title = f"Rotation {turn}° clockwise\n" + "Angles increase counter-clockwise\n" * is_anticlockwise
    text = title + (HEAD + lines(rows=random.sample(ROWS, len(ROWS)))).replace(",", delimiter)
    assert envelope(text) == expected(turn, -1 if is_anticlockwise else 1)
