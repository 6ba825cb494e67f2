"""A damaged outline is rated or refused. It never crashes."""

import contextlib
import io
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError, SolveError, rate
from slotcoax.case.drawings import Drawing
from slotcoax.case.model import replace_with_drawings
from tests.support.cases import miss
from tests.support.drawings import PROFILES, add_piece, add_polyline, new_drawing, outline_case, pieces, sampled

BASE = outline_case(points=[[0, 0], [1, 0], [0, 1]], edge_radius=0.2)
JUNK = ["nan", "inf", "-1", "0", "1e308", "1e-300", "1e9", "", "x", "3.5", "99999999", "LINE", "ENDSEC"]


def rated_or_refused(case):
    """A refusal names its key and a remedy. A rating must agree with a finer solve, and obey Gauss's law."""
    try:
        field = rate(case).field
    except CaseError as error:
        assert error.key.startswith("coupler") and re.search(r"[;.] \w", error.problem)
    except SolveError as error:
        assert re.search(r"(tolerance was not met|nearly touch|finest detail)", str(error))
    else:
        assert field.relative_error <= 1e-3
        assert math.inf > field.peak_per_m["inner"] >= field.limit_per_m
        with contextlib.suppress(SolveError):
            assert rate(case, tolerance=1e-4).field.largest_peak_per_m == approx(field.largest_peak_per_m, rel=1e-3)


def _drawing_lines():
    document, space = new_drawing()
    block = document.blocks.new("part")
    for piece in pieces("d"):
        add_piece(block, *piece)
    space.add_blockref("part", (0, 0))
    add_polyline(space, "figure7-r6", 0.2, 10j)
    space.add_ellipse((0, 20), (2, 0), 0.5)
    space.add_rational_spline([(0, 25), (3, 25), (3, 28), (0, 25)], [1, 2, 1, 1])
    stream = io.StringIO()
    document.write(stream)
    lines = stream.getvalue().split("\n")
    return lines, range(lines.index("BLOCKS"), lines.index("OBJECTS"))


LINES, GEOMETRY = _drawing_lines()


def test_the_undamaged_drawing_is_rated():
    drawing = Drawing("part.dxf", "\n".join(LINES).encode())
    assert miss(rate(replace_with_drawings(BASE, {"coupler.file": "part.dxf"}, {"part.dxf": drawing})), "d") < 1e-3


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.sampled_from(GEOMETRY), st.sampled_from(JUNK)), max_size=3), st.sampled_from([1, 1, 1, 0.7])
)
def test_damaged_dxf(edits, fraction):
    lines = list(LINES)
    for index, junk in edits:
        lines[index | 1] = junk
    drawing = Drawing("part.dxf", "\n".join(lines[: int(fraction * len(lines))]).encode())
    rated_or_refused(replace_with_drawings(BASE, {"coupler.file": "part.dxf"}, {"part.dxf": drawing}))


@pytest.mark.slow
@settings(max_examples=20)
@given(
    st.sampled_from(list(PROFILES)),
    st.lists(st.tuples(st.integers(0, 99), st.floats(-4, 1.5), st.floats(0, 7)), max_size=3),
)
def test_displaced_points(name, knocks):
    points = sampled(name, per_quarter=12)
    for index, size, angle in knocks:
        points[index % len(points)] += 10**size * complex(math.cos(angle), math.sin(angle))
    rated_or_refused(BASE.replace({"coupler.points": [[point.real, point.imag] for point in points]}))


@pytest.mark.slow
@given(
    st.lists(st.tuples(st.integers(-9, 9), st.integers(0, 35), st.sampled_from([0, 0, 0.5])), min_size=3, max_size=6)
)
def test_any_polygon(points):
    rated_or_refused(BASE.replace({"coupler.points": points}))
