import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import h2vp

from slotcoax.analytic.slot import slot_conductance, slot_voltage_ratio

LIGHT = 299792458


def test_a_half_wave_slot_in_a_very_large_pipe_is_one_in_a_ground_plane():
    """By Booker's relation it has 2 × 73.08 Ω ÷ η² on one side."""
    assert slot_conductance(0.5, 1e-4, 300, LIGHT) == approx(2 * 73.079 / 376.73**2, rel=0.01)


@pytest.mark.parametrize(
    ("length", "width", "radius", "count"), [(0.48, 0.05, 0.15, 1), (0.7, 0.2, 0.5, 3), (2.5, 0.01, 0.9, 2)]
)
def test_the_integral_by_adaptive_quadrature(length, width, radius, count):
    orders, half = count * np.arange(-8, 9), np.arcsin(width / 2 / radius)

    def pattern(theta):
        u = 2 * length * np.cos(theta)
        around = np.abs(np.sinc(orders * half / np.pi) / h2vp(orders, 2 * np.pi * radius * np.sin(theta))) ** 2
        return (np.cos(np.pi * u / 2) / (1 - u * u)) ** 2 * around.sum() * np.sin(theta)

    expected = count * length**2 / (np.pi**6 * radius**2 * 376.7303) * 2 * np.pi * quad(pattern, 1e-3, np.pi - 1e-3)[0]
    assert slot_conductance(length, width, radius, LIGHT, count) == approx(expected, rel=1e-5)


def test_they_broadcast_and_conserve_power():
    conductance = slot_conductance(0.26, 0.025, 0.07996, [[551e6], [600e6]], [1, 2, 4])
    assert conductance.shape == (2, 3) and conductance[0, 0] == approx(7.106e-4, rel=2e-4)
    ratio = slot_voltage_ratio(0.04, [1, 2, 4], conductance, 75)
    assert [1, 2, 4] * conductance * ratio**2 / 2 == approx(np.full((2, 3), 0.04 / (2 * 75)))


def test_one_slot_is_the_default():
    assert slot_conductance(0.26, 0.025, 0.08, 551e6) == slot_conductance(0.26, 0.025, 0.08, 551e6, 1)
