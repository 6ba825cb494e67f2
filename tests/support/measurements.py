"""Simulated measurements of a layer between two lines."""

import numpy as np

import slotcoax

PLAIN = {
    "line": {"inner_od": 43.46, "outer_id": 151.92, "wall": 8},
    "slot": {"width": 40, "lip_radius": 3.5, "length": 250},
    "coupler": {"shape": "d", "radius": 20, "width": 30, "edge_radius": 9, "gap": 29, "angle": 31}
    | {"length": 130, "end_radius": 20},
    "system": {"stations": [{"power": "10 kW", "frequency": "575 MHz"}]},
}
BAND = np.linspace(520e6, 630e6, 201)
LINE_OHMS = 75.04


def plain(values=None):
    return slotcoax.Case.from_dict(PLAIN).replace(values or {})


def solved(case, frequencies=BAND):
    """[s11 or s21, frequency]"""
    points = slotcoax.solve_wave(case, frequencies.tolist()).points
    return np.array([[complex(one.s11), complex(one.s21)] for one in points]).T


def between_lines(waves, frequencies=BAND, lengths=(730, 1410), noise=0.002, seed=1):
    """[frequency, port, port], with lines that lose 0.13 dB/m, and ``noise`` in each real and imaginary part."""
    (s11, s21), generator = waves, np.random.default_rng(seed)
    per_mm = 2j * np.pi * frequencies / 299792458e3 + 1.5e-5 * (frequencies / 6e8) ** 0.5
    lines = np.exp(-np.outer(per_mm, lengths))
    matrices = np.array([[s11, s21], [s21, s11]]).transpose(2, 0, 1) * lines[:, :, None] * lines[:, None, :]
    return matrices + noise * generator.normal(size=(*matrices.shape, 2)) @ [1, 1j]


def touchstone(matrices, frequencies=BAND, ohms=LINE_OHMS):
    rows = np.column_stack([frequencies / 1e6, matrices.transpose(0, 2, 1).reshape(-1, 4).copy().view(float)])
    return f"# MHz S RI R {ohms}\n" + "".join(" ".join(f"{cell:.9f}" for cell in row) + "\n" for row in rows)


def measurement(case, frequencies=BAND, **options):
    matrices = between_lines(solved(case, frequencies), frequencies, **options)
    return "layer.s2p", touchstone(matrices, frequencies).encode()
