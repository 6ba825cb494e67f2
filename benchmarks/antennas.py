"""Time and memory of a centre-fed design from 6 to 60 layers, each in a new process with one worker."""

import json
import subprocess
import sys

import common  # isort: skip

DESIGN = """
import json, resource, sys, time, slotcoax
changes = {"antenna.layers": sys.argv[2], "tolerance": None, "system.stations.power": "3 kW"}
case = slotcoax.load_case(sys.argv[1], changes)
began = time.perf_counter()
antenna = slotcoax.solve_antenna(case, jobs=1)
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
found = [antenna.largest_vswr, antenna.pattern.tilt_deg, antenna.passes]
print(json.dumps([time.perf_counter() - began, megabytes, *found]))
"""
COUNTS = (6, 12, 24, 40, 60)

if __name__ == "__main__":
    common.print_machine()
    rows = []
    for count in COUNTS:
        command = [sys.executable, "-c", DESIGN, common.ROOT / "cases" / "antenna.toml", str(count)]
        rows.append(json.loads(subprocess.check_output(command)))
        print("{:2} layers: {:5.1f} s, {:4.0f} MB, VSWR {:.3f}, tilt {:.3f}°, {}".format(count, *rows[-1]), flush=True)
    time, memory = (rows[-1][part] / rows[0][part] for part in (0, 1))
    print(
        f"{COUNTS[-1] // COUNTS[0]} times the layers take {time:.1f} times as long, and {memory:.1f} times the memory"
    )
    sys.exit(0 if max(time, memory) <= COUNTS[-1] / COUNTS[0] else 1)
