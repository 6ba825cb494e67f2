"""What is rated is what the designer sees, and whatever is dropped or chosen is said."""

import math

import pytest
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip
from pytest import approx

from slotcoax import CaseError, rate
from slotcoax.geometry.outline.load import load_outline
from tests.support.cases import SHARED, miss, run, run_json
from tests.support.drawings import add_piece, add_polyline, new_drawing, outline_case, pieces, xy


def saved(tmp_path, document, name="sharp", edit=lambda text: text, **keys):
    document.saveas(path := tmp_path / "part.dxf")
    path.write_text(edit(path.read_text()))
    return outline_case(name, file=str(path), **keys)


def rectangle(space, left, low, width, height, **attributes):
    corners = [(left, low), (left + width, low), (left + width, low + height), (left, low + height)]
    return space.add_lwpolyline(corners, close=True, dxfattribs=attributes)


def frozen(document, space):
    document.layers.add("old").freeze()
    space.add_circle((0, 17), 25, {"layer": "OLD"})


def off_through_blocks(document, space):
    document.layers.add("old").off()
    document.blocks.new("inner").add_circle((0, 17), 25)
    document.blocks.new("outer").add_blockref("inner", (0, 0), {"layer": "old"})
    space.add_blockref("outer", (0, 0))


def in_a_frozen_block(document, space):
    document.layers.add("old").freeze()
    document.blocks.new("part").add_circle((0, 17), 25, {"layer": "shown"})
    space.add_blockref("part", (0, 0), {"layer": "old"})


def dashed(document, space):
    space.add_circle((0, 17), 25, {"linetype": "DASHED"})
    space.add_line((-5, 0.25), (5, 0.25), {"linetype": "CENTER2"})


def dashed_by_layer_and_block(document, space):
    document.linetypes.add("mine", [1.0, 0.7, -0.3])
    document.layers.add("aids", linetype="mine")
    document.blocks.new("aid").add_circle((0, 17), 25, {"linetype": "BYBLOCK"})
    space.add_blockref("aid", (0, 0), {"layer": "aids"})


def sheet(document, space):
    rectangle(space, -130, -100, 279, 216)


def sheet_with_a_margin_and_a_title_block(document, space):
    rectangle(space, -130, -100, 420, 297)
    rectangle(space, -120, -90, 400, 277, const_width=0.7)
    for start, end in (((180, -90), (180, -50)), ((180, -50), (280, -50)), ((180, -70), (280, -70))):
        space.add_line(start, end)


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        (frozen, "off or frozen"),
        (off_through_blocks, "off or frozen"),
        (in_a_frozen_block, "frozen block"),
        (dashed, "line type DASHED"),
        (dashed_by_layer_and_block, "line type MINE"),
        (sheet, "border of 279 by 216"),
        (sheet_with_a_margin_and_a_title_block, "border of 420 by 297"),
    ],
)
def test_what_is_not_the_part_is_left_out_and_said(tmp_path, extra, said):
    document, space = new_drawing()
    for piece in pieces("sharp"):
        add_piece(space, *piece)
    extra(document, space)
    result = rate(saved(tmp_path, document))
    assert miss(result, "sharp") < 1e-3 and said in result.notes[0]


def test_turning_a_block_references_layer_off_leaves_its_other_layers_seen(tmp_path):
    document, space = new_drawing()
    document.layers.add("refs").off()
    add_polyline(document.blocks.new("part"), "sharp", layer="part")
    space.add_blockref("part", (0, 0), {"layer": "refs"})
    assert miss(rate(saved(tmp_path, document)), "sharp") < 1e-3


@pytest.mark.parametrize(
    ("extra", "complaint"),
    [
        (lambda space: space.add_circle((0, 17), 25), "2 outlines"),
        (lambda space: rectangle(space, -40, -30, 90, 100), "2 outlines"),
        (lambda space: add_polyline(space, "d", 1.3, -3j), "2 outlines"),
        (lambda space: space.add_lwpolyline([(0, 30), (0, 60)], dxfattribs={"const_width": 4}), "width of 4"),
    ],
)
def test_what_could_be_the_part_is_never_dropped(tmp_path, extra, complaint):
    document, space = new_drawing()
    add_polyline(space, "sharp")
    extra(space)
    with pytest.raises(CaseError, match=complaint):
        rate(saved(tmp_path, document, edge_radius=1))


def test_a_circle_in_a_circle_is_a_hole_with_a_warning(tmp_path):
    document, space = new_drawing()
    for radius in (2, 6):
        space.add_circle((0, 0), radius)
    assert "4 by 4 inside the outline of 12 by 12 is taken as a hole" in rate(saved(tmp_path, document)).warnings[0]


@pytest.mark.parametrize("hole", [False, True])
def test_millimetres_under_an_inch_header(tmp_path, hole):
    document, space = new_drawing(1)
    rectangle(space, -10, 0, 20, 35)
    if hole:
        space.add_circle((0, 20), 0.3)
    with pytest.raises(CaseError) as refusal:
        rate(saved(tmp_path, document, edge_radius=1))
    assert refusal.value.key == "coupler.file_units"


def test_a_tilted_sketch_is_warned_of(tmp_path):
    document, space = new_drawing()
    add_polyline(space, "d").transform(Matrix44.x_rotate(math.radians(20)))
    assert "tilted out of the XY plane by 20°" in rate(saved(tmp_path, document, "d")).warnings[0]


@pytest.mark.parametrize(("code", "millimetres"), [(8, 25.4e-6), (10, 914.4), (14, 100), (21, 1.2e6 / 3937)])
def test_rare_units(tmp_path, code, millimetres):
    document, space = new_drawing(code)
    space.add_circle((0, 0), 6 / millimetres)
    case = saved(tmp_path, document)
    assert xy(load_outline(case.coupler, case.line).extent) == approx((12, 12), rel=1e-9)


@pytest.mark.parametrize(
    ("number", "complaint"), [("2,9", None), ("2.9x", "malformed"), ("2 9", "malformed"), ("2,900", "ambiguous")]
)
def test_a_malformed_number_is_never_cut_short(tmp_path, number, complaint):
    document, space = new_drawing()
    space.add_circle((0, 0), 2.9)
    case = saved(tmp_path, document, edit=lambda text: text.replace("\n2.9\n", f"\n{number}\n"))
    if complaint:
        with pytest.raises(CaseError, match=complaint):
            rate(case)
    else:
        assert "5.8 mm by 5.8 mm" in (note := rate(case).notes[0]) and "decimal commas" in note


def test_a_file_cut_short_after_a_hole_is_not_rated_by_the_hole(tmp_path):
    document, space = new_drawing()
    space.add_circle((0, 20), 2)
    add_polyline(space, "sharp")
    with pytest.raises(CaseError, match="cut short"):
        rate(saved(tmp_path, document, edit=lambda text: text[: text.rindex("  0\nLWPOLYLINE")]))


def test_a_donut_is_read_by_its_outside_and_any_other_wide_polyline_is_refused(tmp_path):
    document, space = new_drawing()
    donut = space.add_lwpolyline([(-3, 0, 1), (3, 0, 1)], "xyb", close=True, dxfattribs={"const_width": 6})
    assert miss(rate(saved(tmp_path, document, "figure7-r6")), "figure7-r6") < 1e-3
    space.delete_entity(donut)
    add_polyline(space, "d", const_width=2)
    with pytest.raises(CaseError, match="width of 2"):
        rate(saved(tmp_path, document))


@pytest.mark.parametrize("flags", [1, 2, 3])
def test_a_closed_spline_of_fit_points(tmp_path, flags):
    document, space = new_drawing()
    space.add_spline(
        [(6 * math.cos(k * math.pi / 12), 6 * math.sin(k * math.pi / 12)) for k in range(24)]
    ).dxf.flags = flags
    assert miss(rate(saved(tmp_path, document, "figure7-r6")), "figure7-r6") < 2e-3


@pytest.mark.parametrize("degrees", [-0.9, 0.2, 0.9])
def test_smoothing_a_joint_leaves_the_sides_straight(tmp_path, degrees):
    document, space = new_drawing()
    bulge = math.tan(math.radians(90 - 2 * degrees) / 4)
    space.add_lwpolyline(
        [(-20, 60, 0), (-20, 2, bulge), (-18, 0, 0), (18, 0, bulge), (20, 2, 0), (20, 60, 0)], "xyb", close=True
    )
    case = saved(tmp_path, document)
    assert xy(load_outline(case.coupler, case.line).extent) == approx((40, 60), abs=0.006)


FAULTS = SHARED / "faults"
SOLVED = sorted(path.parent.name for path in FAULTS.glob("*/right.toml") if "inch-header" not in path.parent.name)


@pytest.mark.parametrize("name", SOLVED)
def test_reported_faults_give_their_right_values(name):
    found, right = (rate(FAULTS / name / file).rating.safety_factor for file in ("case.toml", "right.toml"))
    assert found == approx(right, rel=2e-3)


@pytest.mark.slow
@pytest.mark.skipif(not FAULTS.is_dir(), reason="the reported inputs are not part of the repository")
def test_reported_tables_give_their_right_values(tmp_path):
    right = {"trailing-dot-unit": 7.394, "units-row": 7.394, "thousands-in-table": 5.674, "table-headings": 7.139}
    for at, table in enumerate(path for name in right for path in (FAULTS / name).glob("*.csv")):
        rows = run_json(
            "sweep", table.with_name("case.toml"), "--table", table, "--out", tmp_path / f"{at}.csv", "--jobs", 1
        )["best"]
        assert [row["rating.safety_factor"] for row in rows] == approx([right[table.parent.name]], abs=1e-3)
    assert "file_units" in run("solve", FAULTS / "mm-drawn-inch-header" / "case.toml").err


@pytest.mark.parametrize("top", [20, 4])
def test_a_clipped_block_is_read_as_it_is_seen_or_refused(tmp_path, top):
    document, space = new_drawing()
    block = document.blocks.new("two")
    block.add_circle((0, 0), 6)
    block.add_circle((100, 0), 9)
    XClip(space.add_blockref("two", (40, 7))).set_block_clipping_path([(-20, -20), (20, top)])
    if top < 6:
        with pytest.raises(CaseError, match=r'clips the block "two" .* explode'):
            rate(saved(tmp_path, document))
    else:
        result = rate(saved(tmp_path, document))
        assert "XCLIP" in " ".join(result.notes + result.warnings) and "12 mm by 12 mm" in result.notes[0]
