"""How many seeded specifications end in a PASS with no line given, and what a design gains on the worked antenna.

python benchmarks/designs.py [SEED [COUNT]]
"""

import sys
import time

import common
import numpy as np

import slotcoax


def specifications(seed: int, count: int) -> list[dict]:
    """Channels 7 to 36, 1 to 60 kW evenly in the logarithm, 4 to 32 layers, up to 1° of tilt, and half with null fill."""
    random, found = np.random.default_rng(seed), []
    for _ in range(count):
        station = {"channel": int(random.integers(7, 37)), "power": f"{60 ** random.random():.3g} kW"}
        antenna = {"layers": int(random.integers(4, 33)), "tilt": float(random.choice([0, 0.5, 0.75, 1]))}
        antenna |= {"null_fill": "10 %"} if random.random() < 0.5 else {}
        air = {"altitude": "300 m", "temperature": "40 degC"}
        found.append({"system": {"stations": [station]}, "air": air, "antenna": antenna})
    return found


def designed(specification: object) -> tuple[slotcoax.DesignedAntenna, float]:
    began = time.process_time()
    result = slotcoax.design(specification, jobs=1)
    return result, time.process_time() - began


def worked_antenna() -> None:
    path, began = common.ROOT / "cases" / "antenna.toml", time.process_time()
    own = slotcoax.solve_antenna(path, jobs=1)
    alone = time.process_time() - began
    result, seconds = designed(slotcoax.load_specification(path, {"slot": None, "coupler": None}))
    gain = result.rating.allowable_papr_db - own.rating.allowable_papr_db
    print(
        f"The worked antenna: {result.verdict}, {result.rating.allowable_power_w / 1e3:.1f} kW against "
        f"{own.rating.allowable_power_w / 1e3:.1f} kW ({gain:+.2f} dB), in {seconds:.0f} s of CPU, which is "
        f"{seconds / alone:.1f} times that of the schedule alone.",
        flush=True,
    )


def main(seed: int = 0, count: int = 30) -> None:
    common.print_machine()
    passed, times = 0, []
    for specification in specifications(seed, count):
        (station,), antenna = specification["system"]["stations"], specification["antenna"]
        result, seconds = designed(specification)
        case, rating = result.case, result.rating
        passed, times = passed + result.passes, [*times, seconds]
        margin = 20 * np.log10(rating.safety_factor / rating.required_safety_factor)
        print(
            f"channel {station['channel']:2}, {station['power']:>8}, {antenna['layers']:2} layers, tilt "
            f"{antenna['tilt']:4}, fill {antenna.get('null_fill', 'none'):4}: {result.verdict:7} {margin:+5.2f} dB, "
            f"{case.line.size or f'{case.line.outer_id / 25.4:.0f} in'}, {case.slot.count} slots per layer, "
            f"{case.antenna.feed} feed, {seconds:.0f} s",
            flush=True,
        )
        if not result.passes:
            print("   ", result.choice.reason, *result.shortfalls, flush=True)
    print(f"{passed} of {count} pass. CPU time: median {np.median(times):.0f} s, most {max(times):.0f} s.")
    worked_antenna()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
