"""First guesses for the fit, which has many local minima."""

import itertools
from collections.abc import Iterator

import numpy as np

from slotcoax.antenna.circuit.waves import Feed
from slotcoax.antenna.fitting.fit import Candidate, ScheduleFit
from slotcoax.antenna.limits import AntennaLimits
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.search.resonance import radiated_by
from slotcoax.solver.wave.band import restore_resonance

_DETUNINGS = (0.0, -0.6, 0.6)  # radians; the slot voltage's phase, relative to that at resonance
_FEED_PHASES = (0.5, 0.0, 1.0)  # how much of the tilt's phase between the two halves the feed's position gives
_LOAD = 0.08  # the power that a load takes beyond one layer's, as a fraction of the power radiated
_MOST_RADIATED = 0.4
_GRID = 40


def first_guesses(fit: ScheduleFit, radiated: Reals) -> Iterator[Candidate]:
    """Candidates, the likeliest first. In each, the layers radiate those fractions and are spaced to give the tilt."""
    limits = fit.model.limits
    signs = (-1, 1) if limits.antenna.null_fills else (1,)
    is_steered = fit.feed.below and (limits.tilt or limits.illumination is not None)
    options = (list(enumerate(one)) for one in (signs, _FEED_PHASES[: 3 if is_steered else 1], _DETUNINGS))
    tried = set()
    for choice in sorted(itertools.product(*options), key=lambda choice: sum(rank for rank, _ in choice)):
        sign, feed_phase, detuning = (value for _, value in choice)
        wanted = wanted_illumination(limits, sign)
        sizes = _sizes(fit, wanted, radiated, detuning, feed_phase)
        if (key := (sign, *sizes)) not in tried:  # where the table ends, two detunings give the same layers
            tried.add(key)
            yield Candidate(sizes, fit.untied(), wanted)


def radiated_fractions(limits: AntennaLimits, feed: Feed) -> Reals:
    """About what each layer should radiate when alone on a matched line.

    With a short, the layers' conductances must sum to the line's admittance. With a load, each layer takes a larger
    fraction of the power that the layers before it have left.
    """
    fractions = []
    for row, away in zip(np.split(np.abs(wanted_illumination(limits)) ** 2, [feed.below]), (-1, 1), strict=True):
        if feed.shorted:
            fractions += [radiated_by(conductance) for conductance in row / row.sum()]
        elif len(row):
            left = row[::-away].cumsum()[::-away] + _LOAD * row.sum() + row.mean()
            fractions += (row / left).tolist()
    return np.clip(fractions, 1e-4, _MOST_RADIATED)


def wanted_illumination(limits: AntennaLimits, sign: float = 1) -> Phasors:
    """The illumination table, or else equal layers with a phase ripple that fills the nulls. Either ``sign`` does.

    A phase ripple of n cycles along the antenna, of 2f radians, puts a field of about f into the nth null.
    """
    if (table := limits.illumination) is not None:
        return table
    places = (np.arange(limits.antenna.layers) + 0.5) / limits.antenna.layers - 0.5
    phases = np.zeros(len(places))
    for null, fill in enumerate(limits.null_fills, 1):
        phases -= sign * (-1) ** null * 2.2 * fill * np.cos(2 * np.pi * null * places)
    return np.exp(1j * phases)


def _sizes(fit: ScheduleFit, wanted: Phasors, radiated: Reals, detuning: float, feed_phase: float) -> Reals:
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
    lead += np.sin(np.radians(fit.model.limits.tilt or 0.0))
    delays = np.insert(-np.angle(s21 + s11 * fit.feed.shorted).flat[best] / (4 * np.pi), [0, below, count], 0.0)
    delays, least = delays[1:] + delays[:-1], fit.least_stretches(lengths.flat[best]) / fit.wavelength
    travelling = 0.5 if fit.feed.shorted else 1.0  # a standing wave's phase follows the spacing about half as much
    stretches = 1 - delays + np.where(np.arange(count + 2) <= below, lead, -lead) * travelling
    stretches[[0, -1]] = (0.25 - delays + np.ceil(2 * (least + delays - 0.25)) / 2)[[0, -1]]
    if below:
        beside = slice(below, below + 2)
        stretches[beside] = 0.5 - delays[beside] + feed_phase * fit.feed.shorted * lead * count / 4 * np.array([1, -1])
        stretches[beside] += max((least - stretches)[beside].max(), 0.0)
    return np.concatenate([gaps.flat[best], lengths.flat[best], fit.wavelength * stretches])
