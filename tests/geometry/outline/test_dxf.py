import cmath
import math
import random

import ezdxf
import pytest
from ezdxf.math import Matrix44
from pytest import approx

from slotcoax import CaseError, rate
from slotcoax.geometry.curves import Arc, Segment
from slotcoax.geometry.outline import dxf
from slotcoax.geometry.outline.load import load_outline
from tests.support.cases import ROOT, miss
from tests.support.drawings import PROFILES, add_piece, add_polyline, new_drawing, outline_case, pieces, sampled, xy


def polyline(document, space, name):
    add_polyline(space, name)


def old_polyline_in_inches(document, space, name):
    add_polyline(space, name, 1 / 25.4, kind="add_polyline2d")
    document.header["$INSUNITS"] = 1


def shuffled_with_duplicates(document, space, name):
    parts = list(pieces(name)) * 2
    random.Random(1).shuffle(parts)
    for index, (start, end, sweep, centre) in enumerate(parts):
        add_piece(space, *((end, start) if index % 2 and not sweep else (start, end)), sweep, centre)


def small_gaps(document, space, name):
    jitter = random.Random(2)
    for start, end, sweep, centre in pieces(name):
        nudge = cmath.rect(0.002 if not sweep else 0, jitter.uniform(0, 7))
        entity = add_piece(space, start + nudge, end - nudge, sweep, centre)
        if sweep:
            entity.dxf.end_angle -= 0.01


def far_from_the_origin(document, space, name):
    add_polyline(space, name, shift=4.5e6 - 3.2e6j)


def mirrored(document, space, name):
    for piece in pieces(name):
        add_piece(space, *piece).transform(Matrix44.scale(-1, 1, 1))


def half_mirrored_ellipses(document, space, name):
    for index, piece in enumerate(pieces(name)):
        entity = add_piece(space, *piece)
        if piece[2]:
            ellipse = entity.to_ellipse()
            if index % 2:
                ellipse.transform(Matrix44.translate(-piece[3].real, 0, 0) @ Matrix44.scale(-1, 1, 1))
                ellipse.transform(Matrix44.scale(-1, 1, 1) @ Matrix44.translate(piece[3].real, 0, 0))


def nested_blocks(document, space, name):
    add_polyline(document.blocks.new("profile", base_point=(3, 4)), name, 0.25j)
    document.blocks.new("part").add_blockref("profile", (9, 9), dxfattribs={"rotation": -90, "xscale": 2, "yscale": 2})
    space.add_blockref("part", (100, 50), dxfattribs={"xscale": -2, "yscale": 2})


def rational_splines(document, space, name):
    for piece in pieces(name):
        entity = add_piece(space, *piece)
        if piece[2]:
            tool = ezdxf.math.rational_bspline_from_arc(
                entity.dxf.center,
                entity.dxf.radius,
                entity.dxf.start_angle,
                entity.dxf.start_angle + math.degrees(piece[2]),
            )
            space.add_spline().apply_construction_tool(tool)
            space.delete_entity(entity)


def dense_polyline(document, space, name):
    space.add_lwpolyline(map(xy, sampled(name, per_quarter=24)), close=True)


def annotated(document, space, name):
    add_polyline(space, name, layer="PART")
    middle = 0 if name.startswith("figure7") else 10
    space.add_circle((0, middle), 1, dxfattribs={"layer": "HOLES"})
    space.add_line((0, -20), (0, 60), dxfattribs={"layer": "CENTRE"})
    space.add_line(xy(complex(PROFILES[name][0][0])), (-40, -40), dxfattribs={"layer": "PART"})
    space.add_text("rev. B")
    space.add_hatch().paths.add_polyline_path([(0, 0), (90, 0), (90, 90)])
    space.add_linear_dim((0, 70), (-5, 0), (5, 0)).render()


WAYS = [
    polyline,
    old_polyline_in_inches,
    shuffled_with_duplicates,
    small_gaps,
    far_from_the_origin,
    mirrored,
    half_mirrored_ellipses,
    nested_blocks,
    rational_splines,
    dense_polyline,
    annotated,
]


def saved(tmp_path, document, name="d", fmt="asc", **keys):
    document.saveas(tmp_path / "part.dxf", fmt=fmt)
    return outline_case(name, file=str(tmp_path / "part.dxf"), **keys)


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("draw", WAYS)
def test_each_way_of_drawing_gives_the_reference(tmp_path, name, draw):
    document, space = new_drawing()
    draw(document, space, name)
    assert miss(rate(saved(tmp_path, document, name, "bin" if WAYS.index(draw) % 2 else "asc")), name) < 1e-3


def test_arcs_stay_arcs(tmp_path):
    document, space = new_drawing()
    nested_blocks(document, space, "d")
    case = saved(tmp_path, document)
    loop = load_outline(case.coupler, case.line).loop
    assert sorted(curve.radius for curve in loop if isinstance(curve, Arc)) == approx([6, 6, 30])
    assert sum(isinstance(curve, Segment) for curve in loop) == 3


@pytest.mark.slow
def test_an_ellipse_a_stretched_circle_and_a_spline_agree(tmp_path):
    peaks = []
    for way in range(3):
        document, space = new_drawing()
        if way == 0:
            space.add_ellipse((5, 5), (0, 10), 0.4)
        elif way == 1:
            document.blocks.new("disc").add_circle((0, 0), 2)
            space.add_blockref("disc", (0, 0), dxfattribs={"xscale": 2, "yscale": 5})
        else:
            space.add_spline(
                [(4 * math.cos(step / 60 * math.pi), 10 * math.sin(step / 60 * math.pi)) for step in range(121)]
            )
        peaks.append(rate(saved(tmp_path, document)).field.peak_per_m["coupler"])
    assert peaks == approx([peaks[0]] * 3, rel=1e-3)


def test_a_bezier_with_a_doubled_control_point(tmp_path):
    document, space = new_drawing()
    for side in (-1, 1):
        space.add_open_spline([(0, 0), (6 * side, 0), (8 * side, 20), (8 * side, 20)])
        space.add_line((8 * side, 20), (10 * side, 40))
    space.add_line((-10, 40), (10, 40))
    case = saved(tmp_path, document)
    assert rate(case).field.peak_per_m == approx(rate(case, tolerance=3e-5).field.peak_per_m, rel=1e-3)


def test_several_outlines_are_listed_by_layer(tmp_path):
    document, space = new_drawing()
    add_polyline(space, "d", layer="Wide")
    add_polyline(space, "sharp", shift=100, layer="Narrow")
    with pytest.raises(CaseError, match=r'"Wide": 30 by 35.*"Narrow": 10 by 35.*coupler.layer'):
        rate(saved(tmp_path, document))
    assert miss(rate(saved(tmp_path, document, "sharp", layer="narrow")), "sharp") < 1e-3
    with pytest.raises(CaseError, match=r'coupler.layer.*"Wide", "Narrow"'):
        rate(saved(tmp_path, document, layer="other"))


def test_a_border_is_not_taken_for_the_profile(tmp_path):
    document, space = new_drawing()
    add_polyline(space, "d", layer="part")
    space.add_lwpolyline([(-20, -5), (20, -5), (20, 40), (-20, 40)], close=True)
    with pytest.raises(CaseError, match="2 outlines"):
        rate(saved(tmp_path, document, edge_radius=1))


def test_a_hole_is_not_taken_for_a_profile_left_open(tmp_path):
    document, space = new_drawing()
    space.add_lwpolyline([(1, 0), (10, 0), (10, 40), (0, 40), (0, 0)])
    space.add_circle((5, 20), 2)
    with pytest.raises(CaseError, match=r"open between \([01], 0\) and \([01], 0\)"):
        rate(saved(tmp_path, document))


def test_a_crossing_says_where(tmp_path):
    document, space = new_drawing()
    space.add_lwpolyline([(0, 0), (10, 10), (10, 0), (0, 10)], close=True)
    with pytest.raises(CaseError, match=r"crosses or touches itself at \(5, 5\)"):
        rate(saved(tmp_path, document))


@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_no_unit_is_guessed(tmp_path, version):
    document, space = new_drawing(0, version)
    space.add_circle((0, 0), 6)
    with pytest.raises(CaseError, match=r"coupler.file_units.*12 by 12"):
        rate(saved(tmp_path, document))
    result = rate(saved(tmp_path, document, "figure7-r6", file_units="mm"))
    assert miss(result, "figure7-r6") < 1e-3 and "12 mm by 12 mm" in result.notes[0]


@pytest.mark.parametrize(
    ("depth", "copies", "circular", "limit"),
    [(40, 1, False, "32 deep"), (3, 1, True, "32 deep"), (20, 9, False, "100,000")],
)
def test_block_limits(tmp_path, depth, copies, circular, limit):
    document, space = new_drawing()
    blocks = [document.blocks.new(f"b{level}") for level in range(depth)]
    blocks[-1].add_circle((0, 0), 5)
    for block, inner in zip([space, *blocks], blocks + blocks[:circular], strict=False):
        for _ in range(copies):
            block.add_blockref(inner.name, (0, 0))
    with pytest.raises(CaseError, match=limit):
        rate(saved(tmp_path, document))


def test_size_limits():
    with pytest.raises(CaseError, match="20 MB"):
        dxf.read_dxf(bytes(dxf.MOST_BYTES + 1))
    with pytest.raises(CaseError, match="100,000"):
        dxf.read_dxf(b"  0\nPOINT\n" * (dxf.MOST_ENTITIES + 2))


REAL = ROOT.parent / "shared" / "dxf"
real_files = pytest.mark.skipif(not REAL.is_dir(), reason="third-party drawings are not part of the repository")


@pytest.mark.slow
@real_files
@pytest.mark.parametrize(
    ("name", "width", "height"),
    [
        ("autocadlt_tophat", 128.5, 34.28),
        ("solidworks_lines", 100, 100),
        ("section_splines", 50, 33.562),
        ("inkscape_polyline_gap", 137.2, 109.25),
        ("qcad_block_insert", 20, 30),
        ("librecad_square_hatch", 100, 100),
        ("lines_arc_r14", 2, 5),
        ("binary_r12_square", 1, 1),
        ("fusion_plate_two_holes", 21.815, 59),
    ],
)
def test_real_files(name, width, height):
    case = outline_case(
        file=str(REAL / f"{name}.dxf"), file_units="mm", scale=25 / max(width, height), edge_radius=0.05
    )
    assert xy(load_outline(case.coupler, case.line).extent) == approx((width, height), rel=1e-4)
    assert rate(case).field.peak_per_m == approx(rate(case, tolerance=5e-5).field.peak_per_m, rel=1e-3)


@real_files
def test_the_real_spline_circle_and_the_real_open_loop():
    circle = outline_case("figure7-r6", file=str(REAL / "squircle_spline_inch.dxf"), scale=12 / (1.512 * 25.4))
    assert miss(rate(circle), "figure7-r6") < 1e-3
    with pytest.raises(CaseError, match=r"open between.*beside a closed outline of 18.096 by 16.132"):
        rate(outline_case(file=str(REAL / "freecad_ellipse_and_open_loop.dxf"), file_units="mm"))
