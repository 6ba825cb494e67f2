"""CPU time and memory of a centre-fed design from 6 to 60 layers, each in a new process with one worker.

Then an end-fed design, solved again layer by layer at a finer setting.
"""

import json
import subprocess
import sys

import common  # isort: skip
import numpy as np

from slotcoax import solve_antenna
from tests.support.cases import tuned

DESIGN = """
import json, resource, sys, time, slotcoax
changes = {"antenna.layers": sys.argv[2], "tolerance": None, "system.stations.power": "3 kW"}
case = slotcoax.load_case(sys.argv[1], changes)
began = time.process_time()
antenna = slotcoax.solve_antenna(case, jobs=1)
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
found = [antenna.largest_vswr, antenna.pattern.tilt_deg, antenna.passes]
print(json.dumps([time.process_time() - began, megabytes, *found]))
"""
COUNTS = (6, 12, 24, 40, 60)


def end_fed(layers):
    plan = {"layers": layers, "tilt": 1, "round_to": 0.1}
    designed = solve_antenna(tuned({"system.stations.power": "1 kW", "antenna": plan}))
    finer = solve_antenna(designed.case, wave_tolerance=0.004)
    return finer.largest_vswr, np.ptp(20 * np.log10([one.slot_volts * one.slot_length_mm for one in finer.layers]))


if __name__ == "__main__":
    common.print_machine()
    rows = []
    for count in COUNTS:
        command = [sys.executable, "-c", DESIGN, common.ROOT / "cases" / "antenna.toml", str(count)]
        rows.append(json.loads(subprocess.check_output(command)))
        print(
            "{:2} layers: {:5.1f} CPU s, {:4.0f} MB, VSWR {:.3f}, tilt {:.3f}°, {}".format(count, *rows[-1]), flush=True
        )
    time, memory = (rows[-1][part] / rows[0][part] for part in (0, 1))
    print(
        f"{COUNTS[-1] // COUNTS[0]} times the layers take {time:.1f} times as long, and {memory:.1f} times the memory"
    )
    vswr, spread = end_fed(12)
    print(f"12 layers, end-fed, at a finer setting: VSWR {vswr:.3f}, amplitudes within {spread:.2f} dB")
    sys.exit(0 if max(time, memory) <= COUNTS[-1] / COUNTS[0] and vswr < 1.15 and spread < 1 else 1)
