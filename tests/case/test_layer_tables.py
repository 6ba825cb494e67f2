"""Schedules and illuminations as engineers keep them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError, read_case
from slotcoax.case.schema.antenna import Antenna
from slotcoax.case.tables.designs import read_designs
from tests.support.workbooks import saved, workbook

SCHEDULE = np.array([(0, 25.4, 254), (508, 27.94, 251.46), (1041.4, 22.86, 248.92)])
ILLUMINATION = np.array([(0.5, 0), (1, 30), (0.8, 90)])
MM = "1,0,25.4,254\n2,508,27.94,251.46\n3,1041.4,22.86,248.92\n"
INCHES = "1,0,1,10\n2,20,1.1,9.9\n3,41,0.9,9.8\n"
LINEAR = "1,0.5,0\n2,1,30\n3,0.8,90\n"
DB = "1,-6.0206,0\n2,0,30\n3,-1.9382,90\n"
POWER = "1,0.25,0\n2,1,30\n3,0.64,90\n"
RADIANS = "1,0.5,0\n2,1,0.523599\n3,0.8,1.570796\n"


def read(key, content):
    files = {"table": content if isinstance(content, bytes) else content.encode()}
    return Antenna.model_validate({key: "table", "termination": "load"}, context={"files": files})


def rows(key, content):
    return np.array([list(dict(row).values()) for row in getattr(read(key, content), key)])


def upside_down(text):
    return "".join(reversed(text.splitlines(True)))


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{number},Height (mm),Gap (mm),Slot Length (mm)\n{body}"
            for number in ("Layer No.", "Bay", "Bay #", "#", "No.", "Level", "Slot", "Element", "Tier", "", "Etage")
            for body in (MM, upside_down(MM))
        ),
        "layer,height,gap,slot\n" + MM,
        "layer,height,gap,slot\n2,508,27.94,251.46\n3,1041.4,22.86,248.92\n1,0,25.4,254\n",
        "height,gap,slot_length\n1041.4,22.86,248.92\n508,27.94,251.46\n0,25.4,254\n",
        "bay,height,gap,slot\n1,1041.4,22.86,248.92\n2,508,27.94,251.46\n3,0,25.4,254\n",
        "bay,z,gap,SlotLength\n#1,0,25.4,254\n#2,508,27.94,251.46\n#3,1041.4,22.86,248.92\n",
        "layer,height,spacing,gap,bar height,slot width,slot length,gap tolerance,part\n"
        "L1,0,,25.4,28,25,254,0.1,B\nL2,508,508,27.94,26,25,251.46,0.1,C\nL3,1041.4,533.4,22.86,31,25,248.92,0.1,A\n",
        "layer,height,gap,slot\n" + MM + "# 4,1500,25,250\n",
        "WXYZ (in service since 2019)\nlayer,height,gap,slot\n" + MM + "\nChecked in 2020 (in red), 6-1/8 inch line\n",
        "Schedule, from the bottom (lengths in in)\nlayer,height,gap,slot\n" + INCHES,
        "layer,height,gap,slot\n" + INCHES + "\nAll dimensions in inches unless noted\n",
        'layer,"height, in",gap_in,Slot length [inches]\n' + INCHES,
        "Heights in metres; gaps and slot lengths in inches\nlayer,height,gap,slot\n"
        "1,0,1,10\n2,0.508,1.1,9.9\n3,1.0414,0.9,9.8\n",
        "Slot lengths in inches\nlayer,height,gap,slot\n1,0,25.4,10\n2,508,27.94,9.9\n3,1041.4,22.86,9.8\n",
        "Heights in m, all other dimensions in inches\n"
        "layer,height,gap,slot\n1,0,1,10\n2,.508,1.1,9.9\n3,1.0414,.9,9.8\n",
        "bay,height (mm),height (in),gap,slot\n1,0,0,25.4,254\n2,508,20,27.94,251.46\n3,1041.4,41,22.86,248.92\n",
        "Schedule, from the bottom (lengths in mm)\n"
        " layer    height     gap     slot   power, %   slot volts   on\n────────────────────\n"
        "     1      0.00   25.40   254.00      18.13        1.785   outer\n"
        "     2    508.00   27.94   251.46      16.48        1.774   outer: limits\n"
        "     3   1041.40   22.86   248.92      16.08        1.773   outer\n\n"
        "Fed from below. The line ends in a short 428.29 mm above the top slot's middle.\n",
    ],
)
def test_one_schedule_however_it_is_kept(text):
    assert rows("schedule", text) == approx(SCHEDULE)


@pytest.mark.parametrize(
    "text",
    [
        "No.,amplitude,phase\n" + upside_down(LINEAR),
        "Bay,Rel. Amplitude,Phase (°)\n" + LINEAR,
        "Level,Level (dB),Phase\n" + DB,
        "layer,amplitude_dB,phase\n" + DB,
        "layer,dB,phase\n" + DB,
        "layer,amplitude,phase\n,dB,deg\n" + DB,
        "layer,amplitude,phase\n1,-6.0206 dB,0°\n2,0 dB,30°\n3,80 %,1.570796 rad\n",
        "layer,power,phase\n" + POWER,
        "layer,amplitude (power),phase\n" + POWER,
        "layer,Relative power (dB),phase\n" + DB,
        "layer,power (%),phase\n1,25,0\n2,100,30\n3,64,90\n",
        "layer,amplitude,power (kW),phase\n1,0.5,2.5,0\n2,1,10,30\n3,0.8,6.4,90\n",
        "layer,amplitude,phase (rad)\n" + RADIANS,
        "Illumination: phases in radians\nlayer,amplitude,phase\n" + RADIANS,
        "layer,amplitude,phase\n" + RADIANS + "Note: angles are in radians\n",
        "Amplitudes in dB, phases in degrees\nlayer,amplitude,phase\n" + DB,
        "Units: dB and degrees\nlayer,amplitude,phase\n" + DB,
        "# amplitudes are power ratios\nlayer,amplitude,phase\n" + POWER,
        "Amplitude as power\nlayer,amplitude,phase\n" + POWER,
        "Relative power per layer\nlayer,power,phase\n" + POWER,
        "High power antenna, 1 deg of tilt, 10% fill, gain 12 dB\nlayer,amplitude,phase\n" + LINEAR,
        "Top row first\namplitude,phase\n0.8,90\n1,30\n0.5,0\n",
        "Top layer first\nlayer,amplitude,phase\n" + upside_down(LINEAR),
        "Bay 1 is at the top\nbay,amplitude,phase\n1,0.8,90\n2,1,30\n3,0.5,0\n",
        "Layers are numbered from the top\nbay,amplitude,phase\n3,0.5,0\n2,1,30\n1,0.8,90\n",
        "Bay (1 = top),amplitude,phase\n1,0.8,90\n2,1,30\n3,0.5,0\n",
        "bay,amplitude,phase,note\n1,0.8,90,top\n2,1,30\n3,0.5,0,bottom\n",
        "height,amplitude,phase\n1000,0.8,90\n500,1,30\n0,0.5,0\n",
        ",layer,amplitude,phase\n0,3,0.8,90\n1,2,1,30\n2,1,0.5,0\n",
        "amplitude phase\n0.5 0\n1 30\n0.8 90\n",
    ],
)
def test_one_illumination_however_it_is_kept(text):
    assert rows("illumination", text) == approx(ILLUMINATION, abs=1e-4)


@given(st.lists(st.tuples(st.floats(0.01, 1), st.floats(-180, 180)), min_size=2, max_size=9), st.randoms())
def test_any_order_of_rows_and_any_form_of_level_read_the_same(layers, random):
    name, form = random.choice(
        [("field", float), ("power", lambda x: x * x), ("mag (dB)", lambda x: 20 * math.log10(x))]
    )
    lines = [f"{at},{form(level):.9f},{math.radians(phase):.9f}\n" for at, (level, phase) in enumerate(layers, 1)]
    random.shuffle(lines)
    assert rows("illumination", f"bay,{name},phase [rad]\n{''.join(lines)}") == approx(np.array(layers), abs=1e-6)


@pytest.mark.parametrize(
    ("key", "text", "complaint"),
    [
        ("illumination", "Phases in wavelengths\nlayer,amplitude,phase\n" + LINEAR, "line 1: phase cannot be read"),
        ("illumination", "Phases in radians\nlayer,amplitude,phase (deg)\n" + LINEAR, "its heading says deg"),
        ("illumination", "Gain in dB\nlayer,amplitude,phase\n" + LINEAR, "names dB, but not the columns"),
        ("illumination", "A positive phase lags\nlayer,amplitude,phase\n" + LINEAR, "a positive phase leads"),
        ("illumination", "layer,amplitude,phase delay\n" + LINEAR, "no column for phase"),
        ("illumination", "layer,amplitude,phase\n" + DB, r"put \(dB\) in"),
        ("illumination", "Etage,amplitude,phase\n" + upside_down(LINEAR), '"Etage" may number the layers'),
        ("illumination", "No.,amplitude,phase\n1,1,0\n2,1,0\n4,1,0\n", "line 4: .*skips or repeats"),
        ("illumination", "layer,amplitude,power,phase\n1,0.5,0.5,0\n2,1,1,0\n", "disagree"),
        ("illumination", "layer,amplitude,phase\n" + LINEAR + "\n#REF!,#REF!,#REF!\n", "line 6: .*spreadsheet's error"),
        ("illumination", "layer,amplitude,phase\n" + LINEAR + "\n4,,\n", "line 6: has no amplitude"),
        ("illumination", "layer,amplitude,phase\n" + LINEAR + "\n4,TBD,TBD\n", "line 6"),
        ("schedule", "Top row first\nlayer,height,gap,slot\n" + MM, "disagree on which row is the top"),
        ("schedule", "Dimensions in inches\nlayer,height (mm),gap (mm),slot (mm)\n" + MM, "the headings say mm"),
        ("schedule", "Site altitude in feet\nlayer,height,gap,slot\n" + MM, "names feet, but not the columns"),
        ("schedule", "layer,height,gap,slot,shortt\n" + MM, "write short if that is meant"),
        ("schedule", "layer,bar height,gap,slot\n" + MM, "no column for height"),
        ("schedule", "layer,height,gap,slot\n1,0,25,250\n2,510,25,250\n3,505,25,250\n", "line 4: .*not its spacing"),
        (
            "schedule",
            "layer  height  spacing  gap  slot  width\n1  0  25  250  20\n2  510  510  25  250  20\n",
            "line 2",
        ),
        ("schedule", b"PK\x03\x04 cut short", "not a readable .xlsx"),
        ("schedule", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old .xls"),
    ],
)
def test_what_is_ambiguous_is_refused_by_name(key, text, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(key, text)


def test_what_was_assumed_or_left_out_is_said():
    remarks = " ".join(read("illumination", "Phases in radians\nNo.,amplitude,phase,cable\n2,1,1,7\n1,1,0,9\n").remarks)
    for words in ("phase is in rad, as line 1 says", '"cable" is not used', "the first row is the top layer"):
        assert words in remarks


def test_a_workbook_gives_each_table_from_its_own_sheet():
    schedule = [[None, "WXYZ (inches)"], [], [None, "Bay", "Height", "Gap", "Slot\nlength"]]
    schedule += [[None, *map(float, line.split(","))] for line in upside_down(INCHES).splitlines()]
    book = workbook(Cover=[["Job 12"]], Metal=schedule, Beam=[["amplitude (%)", "phase"], *ILLUMINATION.tolist()])
    for cell in book["Beam"]["A"]:
        cell.number_format = "0.0%"
    assert rows("schedule", saved(book)) == approx(SCHEDULE)
    assert rows("illumination", saved(book)) == approx(ILLUMINATION)
    assert 'only the sheet "Metal"' in read("schedule", saved(book)).remarks[0]
    book.copy_worksheet(book["Metal"])
    with pytest.raises(ValueError, match='"Metal" and "Metal Copy"'):
        read("schedule", saved(book))


def test_a_design_table_in_a_workbook(tmp_path):
    book = workbook(Designs=[["name", "gap", "radius"], ["a", 1.125, "4,5"], ["b", 1, 6]])
    book.active["B3"].number_format = '0.000" in"'
    book.save(path := tmp_path / "designs.xlsx")
    designs = [(row.values["coupler.gap"], row.values["coupler.radius"]) for row in read_designs(path, "mm")[1]]
    assert designs == [(1.125, 4.5), (25.4, 6)]
    book.active["B2"] = "=VLOOKUP(B3,B3:C3,2)"
    book.save(path)
    with pytest.raises(CaseError, match=r"line 2: .*never calculated"):
        read_designs(path, "mm")


def test_a_design_tables_title_gives_each_kind_of_unit(tmp_path):
    (path := tmp_path / "t.csv").write_text("Angles in radians, gaps in inches\ngap,radius,coupler.angle\n1,6,0.5\n")
    assert list(read_designs(path, "mm")[1][0].values.values()) == approx([25.4, 6, math.degrees(0.5)])


def test_bar_heights_stand_for_gaps_and_an_edited_one_is_never_ignored():
    def gaps(table):
        text = b'[line]\ninner_od = 40\nouter_id = 140\n[antenna]\ntermination = "load"\nschedule = "t.csv"'
        return [row.gap for row in read_case(text, files={"t.csv": table.encode()}).antenna.schedule]

    assert gaps("height,Bar height (in),slot\n0,1,250\n500,0.5,250\n") == approx([24.6, 37.3])
    assert gaps("height,gap,slot,part,bar_height\n0,30,250,A,20\n500,28,250,B,22.04\n") == [30, 28]
    with pytest.raises(CaseError, match="line 3: a bar 21 mm high leaves a gap of 29 mm in this line, and not 28 mm"):
        gaps("height,gap,slot,part,bar_height\n0,30,250,A,20\n500,28,250,B,21\n")
    with pytest.raises(CaseError, match="keep it under 50 mm"):
        gaps("height,height above the wall,slot\n0,51,250\n")
