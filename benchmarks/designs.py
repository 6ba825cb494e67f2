"""How many seeded specifications end in a PASS with no line given, and what a design gains on the worked antenna.

python benchmarks/designs.py                              seeds 0 to 29, and then the worked antenna
python benchmarks/designs.py --seeds 30 39 --log FILE     other seeds; any that FILE already holds are not run again
"""

import argparse
import json
import time
from pathlib import Path

import common
import numpy as np

import slotcoax


def specification(seed: int) -> dict:
    """Channels 7 to 36, 1 to 60 kW evenly in the logarithm, 4 to 32 layers, up to 1° of tilt, and half with fill."""
    random = np.random.default_rng(seed)
    station = {"channel": int(random.integers(7, 37)), "power": f"{60 ** random.random():.3g} kW"}
    antenna = {"layers": int(random.integers(4, 33)), "tilt": float(random.choice([0, 0.5, 0.75, 1]))}
    antenna |= {"null_fill": "10 %"} if random.random() < 0.5 else {}
    air = {"altitude": "300 m", "temperature": "40 degC"}
    return {"system": {"stations": [station]}, "air": air, "antenna": antenna}


def designed(case: object) -> tuple[slotcoax.DesignedAntenna, float]:
    """The design, and its CPU time in seconds. That leaves out the process that meshes the bar's ends."""
    began = time.process_time()
    result = slotcoax.design(case, jobs=1)
    return result, time.process_time() - began


def outcome(seed: int) -> dict:
    result, seconds = designed(specification(seed))
    case, rating = result.case, result.rating
    return {
        "seed": seed,
        "verdict": result.verdict,
        "margin_db": 20 * np.log10(rating.safety_factor / rating.required_safety_factor),
        "line": next(size.name for size in result.choice.sizes if size.is_chosen),
        "slots": case.slot.count,
        "feed": case.antenna.feed,
        "reason": " ".join(result.shortfalls),
        "seconds": seconds,
    }


def described(found: dict) -> str:
    asked = specification(found["seed"])
    (station,), antenna = asked["system"]["stations"], asked["antenna"]
    return (
        f"{found['seed']:3}: channel {station['channel']:2}, {station['power']:>8}, {antenna['layers']:2} layers, tilt "
        f"{antenna['tilt']:4}, fill {antenna.get('null_fill', 'none'):4}: {found['verdict']:7} "
        f"{found['margin_db']:+5.2f} dB, {found['line']}, {found['slots']} per layer, {found['feed']} feed, "
        f"{found['seconds']:.0f} s" + (f"\n     {found['reason']}" if found["reason"] else "")
    )


def seeded(seeds: range, log: Path | None) -> None:
    logged = map(json.loads, log.read_text().splitlines()) if log and log.exists() else ()
    found = {one["seed"]: one for one in logged if one["seed"] in seeds}
    for seed in seeds:
        if seed not in found:
            found[seed] = outcome(seed)
            if log:
                with log.open("a") as file:
                    print(json.dumps(found[seed]), file=file)
        print(described(found[seed]), flush=True)
    passed, times = sum(one["verdict"] == "PASS" for one in found.values()), [one["seconds"] for one in found.values()]
    print(f"{passed} of {len(seeds)} pass. CPU time: median {np.median(times):.0f} s, most {max(times):.0f} s.")


def worked_antenna() -> None:
    path, began = common.ROOT / "cases" / "antenna.toml", time.process_time()
    own = slotcoax.solve_antenna(path, jobs=1)
    alone = time.process_time() - began
    result, seconds = designed(slotcoax.load_specification(path, {"slot": None, "coupler": None}))
    gain = result.rating.allowable_papr_db - own.rating.allowable_papr_db
    print(
        f"The worked antenna: {result.verdict}, {result.rating.allowable_power_w / 1e3:.1f} kW against "
        f"{own.rating.allowable_power_w / 1e3:.1f} kW ({gain:+.2f} dB), in {seconds:.0f} s of CPU, which is "
        f"{seconds / alone:.1f} times that of the schedule alone."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", nargs=2, type=int, metavar=("FIRST", "LAST"))
    parser.add_argument("--log", type=Path, metavar="FILE")
    options = parser.parse_args()
    common.print_machine()
    first, last = options.seeds or (0, 29)
    seeded(range(first, last + 1), options.log)
    if not options.seeds:
        worked_antenna()


if __name__ == "__main__":
    main()
