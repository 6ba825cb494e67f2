"""The full-wave solve on one thread: against NGSolve at 3% of the radiated fraction, and for nearby layers."""

import statistics
import sys

import common  # isort: skip
import numpy as np
import peer_wave
from netgen.libngpy._meshing import NgException

from slotcoax import solve_wave
from slotcoax.geometry.wave import slabs
from slotcoax.solver.wave import adaptive, section
from tests.support.cases import WAVES, tuned

# The cheapest first. Below these, Netgen makes no mesh of the thin wall.
SETTINGS = [peer_wave.Settings(*one) for one in ((2, 1, 0.9, 99), (2, 1, 0.9, 2), (2, 1, 0.9, 1), (3, 1, 0.9, 2))]


def ours(case, frequencies=None, after=None):
    """The median of five, each with nothing kept but what solving ``after`` leaves."""

    def once():
        adaptive.solve_wave_model.cache_clear()
        section.cross_section.cache_clear()
        slabs._sliced.cache_clear()
        if after:
            solve_wave(after)
        return common.seconds(lambda: solve_wave(case, frequencies))

    return statistics.median(once() for _ in range(5))


def peer(case, known):
    """The time and the error of the cheapest settings that come within 3%, or else of the last."""
    shape, found = peer_wave.air(case, 551e6), []
    for settings in SETTINGS:
        try:
            time = common.seconds(lambda settings=settings: found.append(peer_wave.solve(shape, settings)[0]))
        except NgException:
            continue
        if abs(found[-1] / known - 1) <= 0.03:
            break
    return time, found[-1] / known - 1


if __name__ == "__main__":
    common.print_machine("ngsolve")
    ratios = []
    for name, known in WAVES.items():
        case = tuned(known["case"])
        error, time = solve_wave(case).points[0].radiated / known["radiated"] - 1, ours(case)
        line = f"{name:12} slotcoax {time:.3f} s, {error:+.1%}"
        if case.slot.count == 1 and not case.radome:  # the peer's script has no periodic boundary or dielectric
            other, its_error = peer(case, known["radiated"])
            ratios.append(other / time)
            line += f"; NGSolve {other:.1f} s, {its_error:+.1%}; ratio {ratios[-1]:.0f}"
        print(line, flush=True)
    print(f"ratio: median {statistics.median(ratios):.0f}, least {min(ratios):.0f}")

    one = ours(case := tuned())
    others = {
        "another frequency": ours(case, [560e6], case),
        "another slot length": ours(case.replace({"slot.length": 253}), after=case),
        "another gap": ours(case.replace({"coupler.gap": 30}), after=case),
        "41 points over 12%": ours(case, np.linspace(518e6, 584e6, 41)),
        "four such slots": ours(case.replace({"slot.count": 4})),
        "rolled ends": ours(case.replace({"coupler.end_radius": 25})),
    }
    print(*(f"{name}: {time:.3f} s, {time / one:.2f} times a new layer" for name, time in others.items()), sep="\n")
    sys.exit(0 if statistics.median(ratios) >= 150 else 1)
