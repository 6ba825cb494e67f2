"""The surface field lies the right way round along the line."""

import numpy as np
from pytest import approx

from slotcoax.rating.response import solve_response
from slotcoax.rating.surface_peaks import plain_line_field, surface_fields
from tests.support.cases import tuned


def test_the_standing_wave_is_on_the_side_of_the_source():
    response = solve_response(case := tuned(), 0.02)
    (excitation,) = response.alone()
    inner = surface_fields(case, response, 0, excitation.frequencies, None)["inner"]
    z, (s11, s21) = inner.z.max(), response.samples(excitation.frequencies)[:2, 0]
    above, below = inner.excited(excitation)[:, 0, inner.z == z].mean(axis=1) / plain_line_field(case, "inner")
    standing = abs(1 + s11 * np.exp(-4e-3j * np.pi * excitation.frequencies[0] / 2.99792458e8 * z))
    assert abs(standing - abs(s21)) > 0.04
    assert (above, below) == approx((abs(s21), standing), abs=0.015)
