import numpy as np
import pytest
from pytest import approx

from slotcoax import CaseError
from slotcoax.case.tables.designs import read_designs
from slotcoax.case.tables.points import read_points

DESIGNS = [{"coupler.radius": 4.5, "coupler.gap": 20.125}, {"coupler.radius": 6.0, "coupler.gap": 25.0}]
POINTS = [(-5, 0, 0.25), (5.125, 0, 0), (0, 40.5, 0)]


def designs(tmp_path, text, encoding="utf-8"):
    (tmp_path / "designs.csv").write_bytes(text.encode(encoding))
    return read_designs(tmp_path / "designs.csv", "mm")[1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "coupler.radius,coupler.gap\n4.5,20.125\n6,25\n",
        "Coupler.Radius;COUPLER.GAP\r\n4,5;20,125\r\n6;25\r\n",
        "sep=;\nradius;gap\n4,5;20,125\n6;25",
        "Layer 3, west face\n\n,,\nradius (mm), gap [mm],\n4.5, 20.125,\n,,\n6, 25,\n\n",
        'coupler.radius,coupler.gap\n"4,5","20,125"\n"6","25"\n',
        "\tradius\tgap\n\t4.5\t20.125\n\t0.6 cm\t25\n",
    ],
)
def test_design_tables_as_spreadsheets_save_them(tmp_path, text, encoding):
    assert [row.values for row in designs(tmp_path, text, encoding)] == DESIGNS


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("radius;gap\n1,500;25\n", 'line 2: "1,500" is ambiguous'),
        ("radius;gap\n1.500;25,5\n2.5;20\n", 'line 2: "1.500" is ambiguous'),
        ("width,gap\n1,2\n", "slot.width or coupler.width"),
        ("coupler.radius,coupler.gapp\n1,2\n", 'did you mean "coupler.gap"'),
        ("radius,gap\n4,5,20,5\n", "line 2.*semicolons"),
        ("gap,coupler.gap\n1,2\n", "two columns"),
        ("1,2\n3,4\n", "no heading"),
    ],
)
def test_ambiguous_design_tables(tmp_path, text, complaint):
    with pytest.raises(CaseError, match=complaint):
        designs(tmp_path, text)


def test_a_bad_cell_spoils_only_its_row(tmp_path):
    good, bad = designs(tmp_path, "name,gap (in),power (kW)\na,1,30\nb,wide,\n")
    assert good.values == {"name": "a", "coupler.gap": approx(25.4), "system.stations.power": "30000 W"}
    assert "line 3" in bad.problem and not good.problem


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("-5,0,0.25\n5.125,0\n0,40.5\n", None),
        ("Tip, rev. B\n\nX (in);Y (in);Radius (in)\r\n-5;0;0,25\r\n5,125;0;\r\n;;\r\n0;40,5;\r\n", "in"),
        ("point,r,y_mm,x_mm\n1,0.25,0,-5\n2,,0,5.125\n3,,40.5,0\n", "mm"),
        ("x,y,z,corner radius\n-5,0,7,0.25\n5.125,0,7\n0,40.5,7\n", None),
        ("-5  0 0.25\n5.125 0\n0 40.5\n", None),
        ("# id,x (mm),y (mm),r\n# rev. B, 2, 3\n1,-5,0,0.25\n# the face\n2,5.125,0\n3,0,40.5\n", "mm"),
        ("# y x r\n0 -5 0.25\n0 5.125\n40.5 0\n", None),
    ],
)
def test_point_tables(text, unit):
    assert read_points(text.encode("utf-16"))[:2] == (POINTS, unit)


@pytest.mark.parametrize(
    "text",
    ["x,y\n0,0\n1,abc\n1,1\n2,2\n", "x,y\n0,5,0,5\n1,0\n1,1\n", "x,y\n0,abc\n0,0\n1,0\n1,1\n", "0,0,-1\n1,0\n1,1"],
)
def test_no_point_is_dropped_or_misread_in_silence(text):
    with pytest.raises(CaseError, match=r"line \d"):
        read_points(text.encode())


def test_a_design_named_with_a_hash_is_no_comment(tmp_path):
    rows = designs(tmp_path, "# varies radius, gap\nname,gap\n# 1,20\n# a remark\nb,25\n")
    assert [row.values for row in rows] == [{"name": "# 1", "coupler.gap": 20}, {"name": "b", "coupler.gap": 25}]


@pytest.mark.parametrize(
    "text",
    [
        "name,gap (in),radius (in)\nA,1.,.25\n",
        'name,gap,radius\nA,1",1/4"\n',
        "name,gap,radius\n,in,[in]\nA,1,¼\n",
        "All dimensions in inches\nname,gap,radius\nA,1,0.25\n",
        "6-1/8 inch line (mm),,\nname,gap,radius\nA,25.4,6.35\n",
        "name,gap,radius\nA,1,0.25\n\nUnits: in\n",
        "name,gap_in,Radius in mm\nA,1,6.35\n,,\nChecked 3/4/26,,\n",
        "name,gap (in),radius (in)\nA,25.4 mm,0.25\nChecked by,,\n",
        "// exported\n# name,gap (in),radius (in)\n% old: 2\nA,1,0.25\n",
        ",name,gap,radius\n0,A,25.4,6.35\n",
        "#,Part No.,name,gap,radius\n1,A-1,A,25.4,6.35\n",
    ],
)
def test_one_design_however_its_unit_is_given(tmp_path, text):
    (row,) = designs(tmp_path, text)
    assert (row.values["name"], row.values["coupler.gap"], row.values["coupler.radius"]) == (
        "A",
        approx(25.4),
        approx(6.35),
    )


@pytest.mark.parametrize(
    "text", ['gap,altitude (ft)\n0.95,"5,280"\n', "gap;altitude (ft)\n0,95;5.280\n", "gap,altitude\n1,5 280 ft\n"]
)
def test_thousands_separators(tmp_path, text):
    assert designs(tmp_path, text)[0].values["air.altitude"] == "5280 ft"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("6,25\nradius,gap\n4,20\n", "line 1: might be data"),
        ("In mm\nradius,gap\n4,20\n\nAll in inches\n", "both mm and in"),
        ("radius (mm),gap\nin,in\n4,20\n", "headed mm"),
    ],
)
def test_a_design_table_that_contradicts_itself(tmp_path, text, complaint):
    with pytest.raises(CaseError, match=complaint):
        designs(tmp_path, text)


def test_a_bare_name_is_the_case_as_it_is_and_a_footer_is_said(tmp_path):
    (tmp_path / "designs.csv").write_text("name,gap\nwide,30\nbaseline,\n\nsigned,\n")
    _, rows, remarks = read_designs(tmp_path / "designs.csv", "mm")
    assert [row.values["name"] for row in rows] == ["wide", "baseline"] and remarks == ["line 5 skipped as text"]


@pytest.mark.parametrize(
    "text",
    [
        "x (in),y (in),radius (in)\n-1/4,0,1/16\n1/4,0,\n0,1 1/2,\n",
        'x,y,r\n-1/4",0,1/16"\n.25",0\n0,1½"\n',
        "x;y;r\nin;in;in\n-0,25;0;0,0625\n0,25;0\n0;1,5\n\nChecked 3/4/26\n",
        "All dimensions in inches\n"
        "No,Position X,Position Y,Position Z,Fillet\n1,-.25,0.,3,1/16\n2,.25,0,3\n3,0,1.5,3\n",
        ",x_in,y_in,r_in\n0,-0.25,0,0.0625\n#9,9,9\n1,6.35 mm,0,\n2,0,1.5  # the tip\n",
        "% x (in) y (in) r (in)\n-1/4 0 0.0625\n0.25 0\n0 1.5\n",
    ],
)
def test_one_outline_however_it_is_typed(text):
    points, unit, _, doubts = read_points(text.encode())
    assert (unit, doubts) == ("in", []) and np.array(points) == approx(
        np.array([(-0.25, 0, 0.0625), (0.25, 0, 0), (0, 1.5, 0)])
    )


def test_an_unnamed_third_column_is_never_taken_in_silence():
    assert "taken as the corner radius" in read_points(b"-1/8,0,1/64\n1/8,0,1/64\n0.5,1\n-0.5,1\n").doubts[0]
    for text in (
        b"A,B,C\n-5,0,3\n5,0,3\n5,9,3\n",
        b"1,-5,0\n2,5,0\n3,5,9\n",
        b"-5,O\n5,0\n5,9\n0,9\n",
        b"0 0\n5 0\n5 1 1/2\n",
    ):
        with pytest.raises(CaseError, match=r"line \d"):
            read_points(text)


@pytest.mark.parametrize("spoilt", ["#DIV/0!,0", "#REF!,#REF!", "#N/A,0", "########,0", "#NAME?,0"])
@pytest.mark.parametrize("at", [0, 2, 4])
def test_a_spreadsheets_error_is_no_comment(spoilt, at):
    rows = ["-5,0", "5,0", "10,45", "-10,45"]
    with pytest.raises(CaseError, match="spreadsheet's error"):
        read_points("\n".join(["x,y", *rows[:at], spoilt, *rows[at:]]).encode())


def test_a_row_of_totals_or_of_dashes_is_no_design_and_no_point(tmp_path):
    (tmp_path / "t.csv").write_text("name,gap\n-,-\na,20\nb,30\nTotal,50\n")
    _, rows, remarks = read_designs(tmp_path / "t.csv", "mm")
    assert [row.values["coupler.gap"] for row in rows] == [20, 30] and remarks == ["line 5 skipped as text"]
    assert len(read_points(b"no,x,y\n1,-5,0\n2,5,0\n3,0,45\nTotal,0,45\n").points) == 3
