"""How long `slotcoax compare` takes on the walkthrough's three drawn parts, beside one rating of the same layer."""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

CASES = Path(__file__).resolve().parent.parent / "cases"
CASE, PARTS = "sharp.toml", ("tapered-bar.csv", "oval.dxf", "rolled-bar.step")


def timed(*arguments: str) -> tuple[float, float, dict]:
    """The seconds on the clock, the CPU seconds with the workers', and the result. Each run is a fresh process."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "slotcoax", *arguments, "--json"]
    printed = subprocess.run(command, cwd=CASES, capture_output=True, check=True).stdout
    clock, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return clock, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, json.loads(printed)


def main() -> None:
    _, one_rating, _ = timed("solve", CASE)
    clock, cpu, comparison = timed("compare", CASE, *PARTS)
    rows = comparison["rows"]
    for row in rows:
        wave = row["result"]["wave"]
        detuning = wave["resonance_hz"] / comparison["frequency_hz"] - 1
        excess = wave["radiated_at_centre"] / comparison["radiated"] - 1
        print(f"{row['name']:16} {row['gain_db']:+6.2f} dB, resonance {detuning:+.2%}, radiated fraction {excess:+.1%}")
    print(f"{len(rows)} layers took {clock:.1f} s, or {clock / len(rows):.1f} s for each.")
    print(f"Each took {cpu / len(rows):.1f} s of CPU, which is {cpu / len(rows) / one_rating:.1f} times one `solve`.")


if __name__ == "__main__":
    main()
