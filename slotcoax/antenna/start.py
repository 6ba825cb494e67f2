"""First guesses for the fit, which has many local minima."""

import itertools
from collections.abc import Iterator

import numpy as np

from slotcoax.antenna.circuit import Feed
from slotcoax.antenna.fit import Candidate, Fit
from slotcoax.antenna.specification import Specification
from slotcoax.geometry.curves import Phasors, Reals
from slotcoax.optimize.resonance import radiated_by
from slotcoax.solver.wave.band import restore_resonance

_DETUNINGS = (0.0, -0.6, 0.6)  # radians, of the slot voltage's phase from that at resonance
_FEED_PHASES = (0.5, 0.0, 1.0)  # of the tilt's phase between the halves' middles, given by the feed's place
_LOAD = 0.08  # what a load takes besides one layer's power, over that radiated
_MOST_RADIATED = 0.4
_GRID = 40


def first_guesses(fit: Fit, radiated: Reals) -> Iterator[Candidate]:
    """The likeliest first. In each, the layers radiate those fractions, and are spaced to give the tilt."""
    specification = fit.model.specification
    signs = (-1, 1) if specification.antenna.null_fills else (1,)
    is_steered = fit.feed.below and (specification.tilt or specification.illumination is not None)
    options = (list(enumerate(one)) for one in (signs, _FEED_PHASES[: 3 if is_steered else 1], _DETUNINGS))
    tried = set()
    for choice in sorted(itertools.product(*options), key=lambda choice: sum(rank for rank, _ in choice)):
        sign, feed_phase, detuning = (value for _, value in choice)
        wanted = wanted_illumination(specification, sign)
        sizes = _sizes(fit, wanted, radiated, detuning, feed_phase)
        if (key := (sign, *sizes)) not in tried:  # where the table ends, two detunings give the same layers
            tried.add(key)
            yield Candidate(sizes, fit.untied(), wanted)


def radiated_fractions(specification: Specification, feed: Feed) -> Reals:
    """About what each layer should radiate when alone on a matched line.

    Before a short the layers' conductances add to the line's. Before a load each takes more of what is left.
    """
    fractions = []
    for row, away in zip(np.split(np.abs(wanted_illumination(specification)) ** 2, [feed.below]), (-1, 1), strict=True):
        if feed.shorted:
            fractions += [radiated_by(conductance) for conductance in row / row.sum()]
        elif len(row):
            left = row[::-away].cumsum()[::-away] + _LOAD * row.sum() + row.mean()
            fractions += (row / left).tolist()
    return np.clip(fractions, 1e-4, _MOST_RADIATED)


def wanted_illumination(specification: Specification, sign: float = 1) -> Phasors:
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


def _sizes(fit: Fit, wanted: Phasors, radiated: Reals, detuning: float, feed_phase: float) -> Reals:
    count, below = fit.count, fit.feed.below
    gaps, lengths = np.meshgrid(*(np.linspace(low, high, _GRID) for low, high in fit.table.ranges))
    s11, s21, voltage = restore_resonance(fit.table.smoothed(gaps.ravel(), lengths.ravel())[:, -1])[:3].reshape(
        3, _GRID, _GRID
    )
    fractions = (1 - np.abs(s11) ** 2 - np.abs(s21) ** 2).clip(1e-9)
    phases = np.angle(voltage / voltage[np.abs(voltage).argmax(axis=0), np.arange(_GRID)])  # from each gap's resonance
    best = (np.log(fractions.ravel() / radiated[:, None]) ** 2 + 4 * (phases.ravel() - detuning) ** 2).argmin(axis=1)

    # In wavelengths: how much each layer should lead the one below it, and how much each half of it delays the line.
    lead = np.angle(wanted[1:] / wanted[:-1]).mean() / (2 * np.pi) if count > 1 else 0.0
    lead += np.sin(np.radians(fit.model.specification.tilt or 0.0))
    delays = np.insert(-np.angle(s21 + s11 * fit.feed.shorted).flat[best] / (4 * np.pi), [0, below, count], 0.0)
    delays, least = delays[1:] + delays[:-1], fit.least_stretches(lengths.flat[best]) / fit.wavelength
    travelling = 0.5 if fit.feed.shorted else 1.0  # on average, how much of the line's wave
    stretches = 1 - delays + np.where(np.arange(count + 2) <= below, lead, -lead) * travelling
    stretches[[0, -1]] = (0.25 - delays + np.ceil(2 * (least + delays - 0.25)) / 2)[[0, -1]]
    if below:
        beside = slice(below, below + 2)
        stretches[beside] = 0.5 - delays[beside] + feed_phase * fit.feed.shorted * lead * count / 4 * np.array([1, -1])
        stretches[beside] += max((least - stretches)[beside].max(), 0.0)
    return np.concatenate([gaps.flat[best], lengths.flat[best], fit.wavelength * stretches])
