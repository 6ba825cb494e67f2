"""Twenty seeded antenna jobs, at VHF and UHF, with 4 to 32 layers and one or two stations.

Each is designed from a careless guess at its gap and slot length. Each PASS is then analysed again at many single
frequencies across its bands, with its patterns read from a fine table, and must still meet every limit.
"""

import sys
import time

import common  # isort: skip
import numpy as np

from slotcoax import Case, solve_antenna
from tests.support.antennas import missed_on_a_fine_grid

JOBS, SEED = 20, 27
# Each pipe's bore in mm, the highest channel that it carries with one slot per layer, and the lowest that suits it.
UHF_LINES = {"3-1/8-50": 77, "4-1/16-50": 100, "6-1/8-75": 152, "7-3/16-75": 178, "8-3/16-75": 203}
VHF_BORES = (230, 300, 380)


def job(number):
    random = np.random.default_rng([SEED, number])
    is_vhf, has_two = number % 4 == 3, number % 3 == 2
    if is_vhf:
        channel, bore, layers = (
            int(random.integers(7, 13)),
            float(random.choice(VHF_BORES)),
            random.choice([4, 6, 8, 12]),
        )
        line, megahertz = {"outer_id": bore, "inner_od": bore / 3.5}, 177 + 6 * (channel - 7)
    else:
        channel, size = int(random.integers(14, 36)), str(random.choice(list(UHF_LINES)))
        line, bore, megahertz = {"size": size}, UHF_LINES[size], 473 + 6 * (channel - 14)
        layers = random.choice([4, 8, 12, 16, 20] if has_two else [8, 12, 16, 20, 24, 28, 32])
    wavelength, width = 3e5 / megahertz, round(0.2 * bore)
    antenna = {
        "layers": int(layers),
        "feed": "centre" if layers > (4 if is_vhf or has_two else 12) else "end",
        "tilt": float(random.choice([0, 0.5, 0.75, 1.0, 1.5])),
        "null_fill": [0, 0.05, 0.1, 0.15, [0.15, 0.08]][random.integers(5 if layers > 6 else 3)],
        "max_vswr": 1.2 if has_two else 1.1,
        "bar_heights": int(random.choice([3, 4, 6])),
        "round_to": 0.1 if bore > 120 else 0.05,
    }
    coupler = {"shape": "d", "radius": 0.7 * width, "width": width, "edge_radius": 0.3 * width}
    coupler |= {"gap": bore * random.uniform(0.1, 0.22), "length": round(wavelength * random.uniform(0.24, 0.36))}
    slot = {"width": round(bore * random.uniform(0.1, 0.17)), "lip_radius": 2.5}
    stations = [{"power": f"{(bore / 150) ** 2:.2f} kW", "channel": channel + step} for step in range(1 + has_two)]
    return Case.from_dict(
        {
            "line": line | {"wall": 6},
            "slot": slot | {"length": round(wavelength * random.uniform(0.42, 0.58))},
            "coupler": coupler,
            "system": {"stations": stations},
            "air": {"altitude": "300 m", "temperature": "40 degC"},
            "antenna": antenna,
        }
    )


def describe(case):
    plan, channels = case.antenna, "+".join(str(station.channel) for station in case.system.stations)
    fills = "/".join(f"{100 * fill:g}" for fill in plan.null_fills) or "0"
    return f"ch {channels:5} {case.line.outer_id:3.0f} mm {plan.layers:2} {plan.feed:6} {plan.tilt:4}° {fills:>4}%"


if __name__ == "__main__":
    common.print_machine()
    numbers, passes, false_passes = [int(word) for word in sys.argv[1:]] or range(JOBS), 0, 0
    for number in numbers:
        case, began = job(number), time.process_time()
        antenna = solve_antenna(case, jobs=1)
        seconds, missed = time.process_time() - began, missed_on_a_fine_grid(antenna) if antenna.passes else []
        passes, false_passes = passes + antenna.passes, false_passes + bool(missed)
        unmet = sorted({f"{limit.name} {limit.value:.3g}" for limit in antenna.limits if not limit.met})
        print(
            f"{number:2} {describe(case)} {len(antenna.parts)} parts {seconds:4.1f} CPU s {antenna.verdict}",
            *unmet,
            *missed,
            flush=True,
        )
    print(f"{passes} of {len(numbers)} jobs are met, and {false_passes} of those miss a limit on the fine grid")
    sys.exit(1 if false_passes else 0)
