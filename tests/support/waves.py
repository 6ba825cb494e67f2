"""Seeded random layers, near resonance or not."""

import numpy as np

from slotcoax import Case, CaseError
from slotcoax.case.schema.hardware import LINE_SIZES
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.placing import end_model
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.wave import check_ratable
from slotcoax.solver.wave.adaptive import cutoff


def random_layer(seed, counts=(1, 1, 2, 3, 4)):
    random = np.random.default_rng(seed)
    while True:
        try:
            check_ratable(case := Case.from_dict(_draw(random, counts)), Accuracy())
            end_model(build_section(case.design))
        except CaseError:
            continue
        return case


def layer_near_cutoff(seed):
    """One slot, with the band's top at 0.9 to 0.96 of the cut-off of the first higher mode."""
    random = np.random.default_rng(seed)
    while True:
        case = random_layer(int(random.integers(10**6)), counts=(1,))
        old, new = case.system.stations[0].centre_frequency, random.uniform(0.9, 0.96) * cutoff(case.design) - 3e6
        lengths = {"slot.length": case.slot.length * old / new, "coupler.length": case.coupler.length * old / new}
        try:
            case = case.replace(lengths | {"system.stations": [{"power": "10 kW", "frequency": f"{new} Hz"}]})
            check_ratable(case, Accuracy())
            end_model(build_section(case.design))
        except CaseError:
            continue
        return case


def _draw(random, counts):
    between, size, channel = random.uniform, random.choice(list(LINE_SIZES)[5:]), int(random.integers(14, 37))
    bore, inner = (25.4 * inches for inches in LINE_SIZES[size])
    room, wall, wavelength = (bore - inner) / 2, between(2.5, 7), 299792.458 / (389 + 6 * channel)
    width = room * between(0.25, 0.6)
    coupler = [
        {"shape": "round", "radius": room * between(0.07, 0.16), "stem_width": room * between(0.04, 0.1)},
        {"shape": "sharp", "width": width, "edge_radius": width * between(0.03, 0.3)},
        {"shape": "d", "radius": width * between(0.6, 2), "width": width, "edge_radius": width * between(0.1, 0.4)},
    ][random.integers(3)]
    rolled = {"end_radius": room * between(0.2, 0.45)} if coupler["shape"] != "round" and random.random() < 0.5 else {}
    return {
        "line": {"size": size, "wall": wall},
        "slot": {
            "width": between(14, 32),
            "lip_radius": wall * min(between(0.15, 0.7), 0.5),
            "count": int(random.choice(counts)),
            "length": wavelength * between(0.42, 0.54),
        },
        "coupler": coupler | rolled | {"gap": room * between(0.4, 0.7), "length": wavelength * between(0.15, 0.33)},
        "system": {"stations": [{"power": "10 kW", "channel": channel}]},
        "air": {"altitude": "300 m", "temperature": "40 degC"},
    }
