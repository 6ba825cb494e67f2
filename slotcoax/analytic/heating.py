"""The steady temperatures of a long coaxial line in still air and shade. Units are SI, with temperatures in °C.

Skin loss heats both conductors. The heat crosses each annulus, and leaves the outermost surface, by free convection and
by radiation. None flows along the line.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fluids.atmosphere import ATMOSPHERE_1976
from ht.conv_free_enclosed import Nu_Nusselt_vertical_Thess
from ht.conv_free_immersed import Nu_horizontal_cylinder_Churchill_Chu, Nu_vertical_plate_Churchill
from scipy.constants import Stefan_Boltzmann, g, mu_0, zero_Celsius
from scipy.optimize import brentq

INSIDE_EMISSIVITY, OUTSIDE_EMISSIVITY = 0.05, 0.1  # of bright metal; tarnish and paint only cool it better
_RADOME_EMISSIVITY, _RADOME_CONDUCTIVITY = 0.85, 0.2  # of a plastic; the second is in W/(m K)
_AIR_HEAT_CAPACITY = 1007.0  # J/(kg K)
_HEIGHT = 30.0  # m; the taller an upright pipe, the less each metre of it sheds, and few antennas are taller


class Conductor(NamedTuple):
    """``radius`` is that of the surface that carries the current, and ``conductivity`` is at 20 °C."""

    radius: float
    conductivity: float
    temperature_coefficient: float

    def resistance(self, temperature: float) -> float:
        """The skin resistance of a metre, in ohms, over the root of the frequency."""
        resistivity = (1 + self.temperature_coefficient * (temperature - 20)) / self.conductivity
        return math.sqrt(math.pi * mu_0 * resistivity) / (math.tau * self.radius)


class Balance(NamedTuple):
    """A steady state. ``load`` is the mean square current times the root of its frequency, summed over the signals."""

    load: float
    inner: float
    outer: float


@dataclass(frozen=True)
class CooledLine:
    """``outside_radius`` is the pipe's, and ``radome`` has the radii of a radome's two faces. ``pressure`` is in Pa."""

    inner: Conductor
    outer: Conductor
    outside_radius: float
    radome: tuple[float, float] | None
    upright: bool
    ambient: float
    pressure: float

    def where(self, excess: Callable[[Balance], float]) -> Balance:
        """The state in which ``excess`` is zero. It must grow with the load; if it is never negative, there is none."""
        return self._balance(_rising_root(lambda rise: excess(self._balance(rise))))

    def _balance(self, rise: float) -> Balance:
        """The state in which the outermost surface is so much warmer than the air, worked from the outside inward."""
        pipe = self.ambient + rise
        if self.radome:
            inside, outside = self.radome
            heat = self._to_the_open_air(outside, pipe, _RADOME_EMISSIVITY)
            pipe = face = pipe + heat * math.log(outside / inside) / (math.tau * _RADOME_CONDUCTIVITY)
            if inside > self.outside_radius * (1 + 1e-9):
                gap, emissivities = (self.outside_radius, inside), (OUTSIDE_EMISSIVITY, _RADOME_EMISSIVITY)
                pipe += _rising_root(lambda step: self._across(gap, emissivities, face + step, face) - heat)
        else:
            heat = self._to_the_open_air(self.outside_radius, pipe, OUTSIDE_EMISSIVITY)

        def load(inner: float) -> float:
            return heat / (self.inner.resistance(inner) + self.outer.resistance(pipe))

        def shed_over_made(step: float) -> float:
            shed = self._across((self.inner.radius, self.outer.radius), (INSIDE_EMISSIVITY,) * 2, pipe + step, pipe)
            return shed - load(pipe + step) * self.inner.resistance(pipe + step)

        inner = pipe + _rising_root(shed_over_made)
        return Balance(load(inner), inner, pipe)

    def _to_the_open_air(self, radius: float, surface: float, emissivity: float) -> float:
        """In W/m. Both correlations are Churchill and Chu's."""
        size = _HEIGHT if self.upright else 2 * radius
        conductivity, prandtl, grashof = self._film(surface, self.ambient, size)
        correlation = Nu_vertical_plate_Churchill if self.upright else Nu_horizontal_cylinder_Churchill_Chu
        convected = correlation(prandtl, grashof) * conductivity / size * (surface - self.ambient)
        return math.tau * radius * (convected + emissivity * _black_body_flux(surface, self.ambient))

    def _across(self, radii: tuple[float, float], emissivities: tuple[float, ...], hot: float, cold: float) -> float:
        """The heat that crosses an annulus of air, in W/m. It is never less than still air would conduct."""
        near, far = radii
        conductivity, prandtl, grashof = self._film(hot, cold, far - near)
        logarithm = math.log(far / near)
        if self.upright:
            # For a cavity too tall to gain from its ends, at the harmonic mean of the two walls' radii.
            moving = Nu_Nusselt_vertical_Thess(prandtl, grashof) * 2 * near * far / (far**2 - near**2)
        else:  # Raithby and Hollands
            shape = logarithm**4 / ((far - near) ** 3 * ((2 * near) ** -0.6 + (2 * far) ** -0.6) ** 5)
            moving = 0.386 * (prandtl / (0.861 + prandtl) * shape * prandtl * grashof) ** 0.25 / logarithm
        convected = math.tau * conductivity * max(moving, 1 / logarithm) * (hot - cold)
        exchange = 1 / (1 / emissivities[0] + near / far * (1 / emissivities[1] - 1))
        return convected + math.tau * near * exchange * _black_body_flux(hot, cold)

    def _film(self, hot: float, cold: float, size: float) -> tuple[float, float, float]:
        """The conductivity of the air between two temperatures, and its Prandtl and Grashof numbers."""
        kelvin = zero_Celsius + (hot + cold) / 2
        viscosity, conductivity = ATMOSPHERE_1976.viscosity(kelvin), ATMOSPHERE_1976.thermal_conductivity(kelvin)
        kinematic = viscosity / ATMOSPHERE_1976.density(kelvin, self.pressure)
        grashof = g * (hot - cold) / kelvin * size**3 / kinematic**2
        return conductivity, viscosity * _AIR_HEAT_CAPACITY / conductivity, grashof


def _black_body_flux(hot: float, cold: float) -> float:
    return Stefan_Boltzmann * ((zero_Celsius + hot) ** 4 - (zero_Celsius + cold) ** 4)


def _rising_root(function: Callable[[float], float]) -> float:
    """The rise in temperature at which an increasing function reaches zero, or 0 if it starts there or above."""
    if function(0.0) >= 0:
        return 0.0
    low, high = 0.0, 64.0
    while function(high) < 0:
        low, high = high, 4 * high
    return float(brentq(function, low, high, xtol=1e-12, rtol=1e-10))
