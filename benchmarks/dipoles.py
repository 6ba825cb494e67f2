"""Layers in their true shape against NGSolve's solutions, and the CPU time that dipoles add to a layer."""

import time

import common  # isort: skip
import numpy as np

from slotcoax import rate, solve_wave
from slotcoax.solver.wave.radiation import ellipse
from tests.support.built import BUILT, MOUNTED, WITH_DIPOLES, built, on_the_horizon
from tests.support.fins import fins, radome

TIMED = {
    "bare": ("dipole", {}),
    "fins": ("dipole-fins", {}),
    "radome": ("dipole", {"radome": radome(420)}),
    "three slots": ("dipole-far", {"slot.count": 3, "coupler.gap": 25}),
    "two slots, fins and a radome": ("dipole-far", {"slot.count": 2, "fins": fins((70, 90, 4)), "radome": radome(460)}),
}


def compare(name):
    reference = (BUILT | MOUNTED)[name]
    wanted = reference.get("horizontal") or reference["azimuth"]
    horizontal, vertical = on_the_horizon(built(name), 360 // len(wanted))
    said = f"{name}: horizontal pattern {np.abs(np.abs(horizontal) - wanted).max():.4f}"
    if name in WITH_DIPOLES:
        result = rate(built(name))
        said += (
            f", vertical {np.abs(np.abs(vertical) - reference['vertical']).max():.4f}"
            f", lag in front {ellipse(horizontal, vertical)[0][0] - reference['lag_deg'][0]:+.1f}°"
            f", radiated {result.wave.radiated / reference['radiated'] - 1:+.1%}"
            f" (estimate {result.wave.relative_error:.1%})"
            f", tips {20 * np.log10(result.hotspots['dipole'].peak_per_m / reference['peak_per_m']['dipole']):+.2f} dB"
        )
    print(said, flush=True)


def time_ratio(work, name, values):
    """Over the same layer with no dipole. Each try has a new slot and rod, so it finds nothing solved."""
    times = []
    for step in np.random.default_rng().uniform(0.01, 0.5, (3, 2)):
        for own, dipole in zip(step.tolist(), (True, False), strict=True):
            case = built(name, values)
            rod = {"dipole.length": case.dipole.length + own} if dipole else {"dipole": None}
            case = case.replace({"slot.width": case.slot.width - own} | rod)
            began = time.process_time()
            work(case)
            times.append(time.process_time() - began)
    return min(times[::2]) / min(times[1::2])


if __name__ == "__main__":
    common.print_machine("numpy", "scipy")
    for name in BUILT | MOUNTED:
        compare(name)
    for label, layer in TIMED.items():
        wave, whole = (time_ratio(work, *layer) for work in (solve_wave, rate))
        print(f"{label}: the full-wave solution takes {wave:.2f} times as long, and a rating {whole:.2f}", flush=True)
