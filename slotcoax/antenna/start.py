"""First guesses for the fit, which has many local minima."""

import itertools
from collections.abc import Iterator

import numpy as np

from slotcoax.antenna.fit import Candidate, Fit
from slotcoax.antenna.layers import resonant
from slotcoax.antenna.specification import Specification
from slotcoax.geometry.curves import Phasors, Reals

_DETUNINGS = (0.0, -0.6, 0.6)  # radians, of the slot voltage's phase from that at resonance
_FEED_PHASES = (0.5, 0.0, 1.0)  # of the tilt's phase between the halves' middles, given by the feed's place


def first_guesses(fit: Fit, radiated: float) -> Iterator[Candidate]:
    """The likeliest first. Each has equal layers that radiate that fraction, spaced to give the tilt."""
    signs = (1, -1) if fit.model.specification.antenna.null_fills else (1,)
    for feed_phase, detuning, sign in itertools.product(_FEED_PHASES[: 3 if fit.feed.below else 1], _DETUNINGS, signs):
        wanted = wanted_illumination(fit.model.specification, sign)
        yield Candidate(_equal_layers(fit, wanted, radiated, detuning, feed_phase), fit.untied(), wanted)


def wanted_illumination(specification: Specification, sign: int = 1) -> Phasors:
    """The table's, or else equal layers with a phase that fills the nulls, and that bends either way by ``sign``.

    A phase ripple of n cycles along the antenna, of 2f radians, puts a field of about f into the nth null.
    """
    if (table := specification.illumination) is not None:
        return table
    places = (np.arange(specification.antenna.layers) + 0.5) / specification.antenna.layers - 0.5
    phases = np.zeros(len(places))
    for null, fill in enumerate(specification.null_fills, 1):
        phases -= sign * (-1) ** null * 2.2 * fill * np.cos(2 * np.pi * null * places)
    return np.exp(1j * phases)


def _equal_layers(fit: Fit, wanted: Phasors, radiated: float, detuning: float, feed_phase: float) -> Reals:
    count, below = fit.count, fit.feed.below
    grid = [one.ravel() for one in np.meshgrid(*(np.linspace(low, high, 30) for low, high in fit.table.ranges))]
    s11, s21, voltage = resonant(fit.table.smoothed(*grid)[:, -1])[:3]
    fractions = (1 - np.abs(s11) ** 2 - np.abs(s21) ** 2).clip(1e-9)
    referred = voltage / (s21 - s11) ** 0.5
    phases = np.angle(referred / referred[np.abs(voltage).argmax()])
    best = (np.log(fractions / radiated) ** 2 + 4 * (phases - detuning) ** 2).argmin()

    # In wavelengths: how much each layer should lead the one below it, and how much its bar and slot delay the line.
    lead = np.angle(wanted[1:] / wanted[:-1]).mean() / (2 * np.pi) if count > 1 else 0.0
    lead += np.sin(np.radians(fit.model.specification.tilt or 0.0))
    delay = -np.angle(s21[best] + s11[best]) / (4 * np.pi)
    stretches = 1 - 2 * delay + np.where(np.arange(count + 2) <= below, 0.5, -0.5) * lead
    least = fit.least_stretches(np.full(count, grid[1][best])) / fit.wavelength
    stretches[[0, -1]] = 0.25 - delay + np.ceil(2 * (least[[0, -1]] + delay - 0.25)) / 2
    if below:
        beside = 0.5 - delay + feed_phase * lead * count / 4 * np.array([1, -1])
        stretches[below : below + 2] = beside + max((least[below : below + 2] - beside).max(), 0.0)
    return np.concatenate([np.repeat([grid[0][best], grid[1][best]], count), fit.wavelength * stretches])
