"""A refusal speaks in the case's units, with no more digits than are of use."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slotcoax import CaseError, load_case
from slotcoax.case.keys import FIELDS, quantity_of
from slotcoax.geometry.section import build_section
from tests.support.cases import SHIPPED

IN_INCHES = load_case(SHIPPED / "d.toml").replace({"display_units": "in"})
NUMBERS = [key for key in FIELDS if quantity_of(key) and not key.startswith("fins.")]


def refusal(values):
    try:
        build_section(IN_INCHES.replace(values).design)
    except CaseError as error:
        return error.problem
    return ""


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"coupler.gap": 3.2258 - 6.35}, "-0.123 in is not allowed; it must be from 0.00004 to 3900 in"),
        ({"coupler.gap": "-2 mm"}, "-2 mm is not allowed"),
        ({"tolerance.coupler.gap": -25.4}, "-1 in is not allowed; it must be from 0 to 3900 in"),
        ({"slot.width": 50.8, "slot.length": 25.4}, "1 in is less than the slot's width of 2 in"),
        ({"line.wall": None}, 'like "0.125 in"'),
    ],
)
def test_lengths_are_in_inches(values, words):
    assert words in refusal(values)


@given(st.sampled_from(NUMBERS), st.sampled_from([-1, 1]), st.integers(-5, 7))
def test_no_refusal_has_millimetres_or_a_floats_last_digits(key, sign, power):
    assert not re.search(r"\bmm\b|\d\.\d*[1-9]\d{6}", refusal({key: sign * 10**power / 3}))
