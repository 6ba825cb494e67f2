"""The onsets of a section by another method, which shares only the outline of the metal with the product.

The charge is constant on each of many flat panels, whose fields are exact. Lines are followed in small midpoint steps,
the streamer criterion is solved by Brent's method, and the RF balance by shooting.
"""

import numpy as np
from scipy.optimize import brentq

from slotcoax.geometry.section import Surface, build_section
from slotcoax.geometry.sizing import divide

_MOLECULES = 2.5035e19  # in a cm³, at 760 torr and 20 °C
_TORR = 760 * 273 / 293


def field_lines(case, panels=12, most_lines=120):
    """Each step's length (cm) and its field (1/cm per volt), as [step, line]. Past its end a line has no field."""
    edges = divide(build_section(case.design), 1.0)
    metal = edges.surface != Surface.FAR
    corners = edges.at(np.linspace(0, 1, panels + 1))[metal] / 10
    start, end, live = corners[:, :-1].ravel(), corners[:, 1:].ravel(), edges.surface[metal].repeat(panels) == 0
    middle, length = (start + end) / 2, abs(end - start)
    along = (end - start) / length
    u = (middle[:, None] - start) / along
    logs = (u * np.log(abs(u)) - (u - length) * np.log(abs(u - length))).real - u.imag * np.angle(u / (u - length))
    matrix = np.block([[length - logs, np.ones((len(live), 1))], [length, 0]])  # the net charge is zero
    charge = np.linalg.solve(matrix, np.append(live, 0))[:-1]

    strong = np.flatnonzero(abs(charge) > min(0.3 * abs(charge).max(), 0.7 * abs(charge[live]).max()))
    best = [np.where(own, abs(charge), 0).argmax() for own in (live, ~live)]
    chosen = np.union1d(strong[:: len(strong) // most_lines + 1], best)

    def field(points):
        ratio = (points[:, None] - start) / (points[:, None] - end)
        return np.sign(charge[chosen]) * ((np.log(abs(ratio)) + 1j * np.angle(ratio)) @ (charge / along)).conj()

    place, heading, step = middle[chosen], -1j * along[chosen], np.minimum(length[chosen] / 4, 1e-3)
    size, drop, steps, sizes = 2 * np.pi * abs(charge[chosen]), np.zeros(len(chosen)), [], []
    while (drop < 0.99).any() and len(steps) < 200:
        step = np.minimum(1.1 * step, np.clip(0.15 * (1 - drop), 1e-3, 0.02) / size)
        going = drop < 0.99
        vector = field(place + going * step / 2 * heading)
        size, heading = np.where(going, abs(vector), size), np.where(going, vector / abs(vector), heading)
        place, drop = place + going * step * heading, drop + step * size
        steps.append(step), sizes.append(np.where(going, size, 1e-9))
    return np.array(steps), np.array(sizes)


def dc_onset(steps, fields):
    def excess(voltage):
        x = voltage * fields / _MOLECULES
        gain = np.where(x <= 1.5e-15, 6.619e-17 * np.exp(-5.593e-15 / x), 2e-16 * np.exp(-7.248e-15 / x))
        loss = np.where(x <= 1.05e-15, np.maximum(0, 6.089e-4 * x - 2.893e-19), 8.889e-5 * x + 2.567e-19)
        loss += 4.7778e-59 * _MOLECULES * x**-1.2749
        return (_MOLECULES * (gain - loss) * steps).cumsum(axis=0).max() - 9.15

    return brentq(excess, 100, 1e6 / fields.max(), rtol=1e-5)


def rf_onset(steps, fields, frequency, pulse=np.inf):
    """The least peak voltage at which a density that starts from 0 on the metal comes back to 0 in the air."""
    effective = fields / np.sqrt(2 + 2 * (2 * np.pi * frequency / (5e9 * _TORR)) ** 2)

    def breaks_down(voltage):
        rates = _TORR * (voltage * effective / (3.75 * _TORR)) ** (16 / 3) - 6.4e4 * _TORR - 20 / pulse
        density, flux = np.zeros(steps.shape[1]), np.ones(steps.shape[1])
        for step, field, rate in zip(steps, fields, rates * _TORR / 1e6, strict=True):
            wavenumber, in_air = np.sqrt(abs(rate)), field > 1e-9
            turn = wavenumber * step
            cosine, sine = np.where(rate > 0, [np.cos(turn), np.sin(turn)], [np.ones(len(turn)), np.tanh(turn)])
            density, flux = (
                cosine * density + sine * flux * field / wavenumber,
                cosine * flux - np.sign(rate) * sine * density * wavenumber / field,
            )
            if (in_air & ((density < 0) | ((rate > 0) & (turn > np.pi)))).any():
                return True
            density, flux = np.array([density, flux]) / np.hypot(density, flux)
        return False

    low, high = 100.0, 1e7
    while high > 1.0002 * low:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if breaks_down(middle) else (middle, high)
    return low


def ratios_to_the_product(case):
    """The product's DC, CW and pulsed onsets over these."""
    from slotcoax import rate
    from slotcoax.rating import onset
    from slotcoax.rating.budget import AirState
    from slotcoax.rating.result import layer_of

    solution, air, lines = layer_of(result := rate(case)).solution, AirState(760, 20), field_lines(case)
    found = [onset.dc_onset(solution, None, air).voltage / dc_onset(*lines)]
    for pulse in (np.inf, 1 / 5.832e6):
        fields = onset.rf_onsets(solution, None, air, 551e6, pulse)
        voltage = min(fields[name] / spot.peak_per_m for name, spot in result.hotspots.items())
        found.append(voltage / rf_onset(*lines, 551e6, pulse))
    return found
