"""Finned layers on one thread: their time beside the bare layer's, and their accuracy on awkward fins.

The radiated fraction is compared with a finer solve of our own. The pattern, the slot's conductance and the field on
the tips are compared with NGSolve's solution of the plane problem, at several axial wavenumbers.
"""

import statistics
import sys
import time

import common  # isort: skip
import numpy as np
import peer_fins

from slotcoax import azimuth_pattern, solve_wave
from slotcoax.solver.wave import adaptive, fins, radiation, section
from tests.support.fins import AWKWARD, FINNED, finned


def time_ratio(case):
    """In CPU time, over the same layer with no fins. Each is the least of seven solves, taken by turns."""

    def once(own):
        for cached in (adaptive.solve_wave_model, section.cross_section, fins._fin_subdomain):
            cached.cache_clear()
        began = time.process_time()
        solve_wave(own)
        return time.process_time() - began

    with_fins, bare = np.min([(once(case), once(case.replace({"fins": None}))) for _ in range(7)], axis=0)
    return with_fins / bare


def change_with_the_true_aperture_field(case):
    """The most that the relative field moves if the slot has the full-wave solution's field, and not a uniform one."""
    return np.abs(even_pattern(case) - azimuth_pattern(case).field).max()


def even_pattern(case):
    return np.array(azimuth_pattern(case.replace({"coupler": None})).field)


def plane_errors(case):
    """The largest in the relative field, the conductance at one axial wavenumber, and the field on the tips."""
    ring, k = radiation.Ring.of(case), radiation.wavenumber_of(case.system.stations[0].centre_frequency)
    betas = k * np.array([0.0] if case.radome else [0, 0.5, 1.5]) + 0j
    known = list(peer_fins.solve(ring, k, betas.real))
    energies = radiation._energy(ring, betas, k)
    tips = radiation.subdomain_of(ring, k).tip_fields(betas, k, case.radome, radiation.uniform_aperture())
    known_tips = [one.tip_field for one in known]
    return (
        np.abs(even_pattern(case) - known[0].pattern).max(),
        max((ours.imag / one.energy.imag - 1 for ours, one in zip(energies[:2], known, strict=False)), key=abs),
        max(np.abs(tips).max(axis=1) - known_tips, key=abs) / max(known_tips),
    )


if __name__ == "__main__":
    common.print_machine("ngsolve")
    cases = {name: finned(name) for name in FINNED} | {name: finned(values=own) for name, own in AWKWARD.items()}
    ratios, is_accurate = [], True
    print(f"{'':22}time ratio   radiated: error, estimate   pattern   conductance   tips")
    for name, case in cases.items():
        ratios.append(time_ratio(case))
        usual, fine = solve_wave(case).points[0], solve_wave(case, wave_tolerance=0.004).points[0]
        error, (pattern, conductance, tips) = usual.radiated / fine.radiated - 1, plane_errors(case)
        is_accurate &= abs(error) < usual.relative_error and pattern < 0.005
        print(
            f"{name:22}{ratios[-1]:10.2f}{error:+18.2%}{usual.relative_error:10.2%}{pattern:10.4f}{conductance:+14.2%}"
            f"{tips:+7.1%}",
            flush=True,
        )
    print(f"time ratio: median {statistics.median(ratios):.2f}, largest {max(ratios):.2f}")
    for width, angle in ((12, 18), (25, 23), (50, 34)):
        changes = [
            change_with_the_true_aperture_field(finned(name, {"slot.width": width, "coupler.angle": angle}))
            for name in FINNED
        ]
        print(f"a {width} mm slot's true field moves the references' patterns by {np.round(changes, 3)}")
    sys.exit(0 if is_accurate and max(ratios) <= 3 else 1)
