"""Designed schedules, judged by fresh solves."""

import os
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest
from pytest import approx

from slotcoax import load_case, solve_antenna
from slotcoax.common.wording import show_power
from tests.support.antennas import missed_on_a_fine_grid
from tests.support.cases import CASES, COMMAND, SHIPPED, run_json, tuned


def decibels(antenna):
    return 20 * np.log10([layer.slot_volts * layer.slot_length_mm for layer in antenna.layers])


@pytest.mark.slow
def test_the_worked_case(tmp_path):
    files = ["--save", tmp_path / "built.toml", "--out", tmp_path / "schedule.csv"]
    found = run_json("antenna", SHIPPED / "antenna.toml", "--check", *files)
    assert max(point["vswr"] for point in found["input"]) <= 1.1 and found["rating"]["passes"]
    assert found["pattern"]["tilt_deg"] == approx(0.75, abs=0.05) and found["pattern"]["null_fill"] >= 0.1
    sizes = np.array(
        [[one[key] for key in ("height_mm", "bar_height_mm", "slot_length_mm")] for one in found["layers"]]
    )
    assert sizes == approx(sizes.round(1)) and len(sizes) == 24
    assert len(set(sizes[:, 1])) == len(found["parts"]) <= 4 and found["tolerances"]["yield_fraction"] > 0.9
    assert min(pattern["null_fill"] for pattern in found["patterns"]) >= 0.05
    assert (np.abs(sizes[:, 0] - found["case"]["antenna"]["feed_height"]) - sizes[:, 2] / 2).min() >= 75.96
    spread = found["tolerances"]["safety_factor"]
    assert 5 < spread["least"] < found["rating"]["safety_factor"] < spread["most"]
    given_back = load_case(SHIPPED / "antenna.toml", {"antenna.schedule": str(tmp_path / "schedule.csv")})
    assert load_case(tmp_path / "built.toml").to_dict() == found["case"] == given_back.to_dict()


@pytest.mark.slow
def test_an_illumination_table_is_followed_and_what_cannot_be_met_is_said(tmp_path):
    amplitudes = np.array([0.7, 0.9, 1, 1, 0.9, 0.7])
    table = "".join(f"{amplitude},{4 * row}\n" for row, amplitude in enumerate(amplitudes))
    (tmp_path / "layers.csv").write_text(f"Amplitude,Phase (deg)\n{table}")
    plan = {"illumination": str(tmp_path / "layers.csv"), "gap": [22, 36], "slot_length": [235, 280], "max_vswr": 1.2}
    antenna = solve_antenna(tuned({"antenna": plan | {"short": 400}}))
    assert "did not use antenna.short" in antenna.caveats[-1]
    assert np.ptp(decibels(antenna) - 20 * np.log10(amplitudes)) < 1
    assert [layer.slot_phase_deg for layer in antenna.layers] == approx(4 * np.arange(6), abs=5)
    assert not antenna.passes and 'feed = "centre"' in antenna.shortfalls[0] and "larger line" in antenna.shortfalls[0]


@pytest.mark.slow
def test_too_much_power_leaves_the_beam_as_it_is():
    plan = {"layers": 8, "tilt": 1, "null_fill": [0.15, 0.08], "bar_heights": 2, "round_to": 0.5}
    low, high = (
        solve_antenna(tuned({"antenna": plan, "system.stations.power": power}), jobs=1) for power in ("1 kW", "60 kW")
    )
    assert (low.verdict, high.verdict) == ("PASS", "FAIL") and low.case.antenna == high.case.antenna
    assert len(high.shortfalls) == 1 and show_power(low.rating.allowable_power_w) in high.shortfalls[0]
    assert not missed_on_a_fine_grid(low, 9) and missed_on_a_fine_grid(high, 3) == ["safety factor"]


@pytest.mark.slow
def test_a_gain_that_is_out_of_reach_spoils_nothing_else():
    plan = {"layers": 8, "tilt": 1, "null_fill": [0.15, 0.08], "bar_heights": 2, "round_to": 0.5, "min_gain": 14}
    antenna = solve_antenna(tuned({"antenna": plan, "system.stations.power": "1 kW"}), jobs=1)
    assert [limit.key for limit in antenna.limits if not limit.met] == ["antenna.min_gain"]
    assert antenna.shortfalls[0].endswith("What may help: more layers.")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["second-station-null", "vhf-refused"])
def test_jobs_that_are_met_for_every_station(name):
    antenna = solve_antenna(CASES / "verdicts" / f"{name}.toml", jobs=1)
    assert [limit.name for limit in antenna.limits if not limit.met and limit.name != "safety factor"] == []
    assert set(missed_on_a_fine_grid(antenna, 7)) <= (set() if antenna.passes else {"safety factor"})


@pytest.mark.slow
def test_stations_too_far_apart_are_not_met():
    antenna = solve_antenna(CASES / "verdicts" / "two-stations-tilt.toml", jobs=1)
    assert antenna.verdict == "NOT MET" and "an antenna for each station" in antenna.shortfalls[-1]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_ctrl_c_leaves_no_file_and_no_process(tmp_path):
    command = [*COMMAND, "antenna", SHIPPED / "antenna.toml", "--out", tmp_path / "schedule.csv", "--jobs", "2"]
    with psutil.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while len(children := process.children()) < 2 and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130 and "Traceback" not in process.stderr.read()
    assert not list(tmp_path.iterdir()) and not psutil.wait_procs(children, 10)[1]
