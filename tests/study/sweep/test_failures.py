"""Real processes, really killed."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import psutil
import pytest

from slotcoax import CaseError, load_case, save_case, sweep
from tests.support.cases import CASES, COMMAND, ROOT

pytestmark = pytest.mark.slow
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")
POINTS = 240


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A case file, and its table from an undisturbed run."""
    folder = tmp_path_factory.mktemp("whole")
    case = load_case(CASES / "outline.toml", {"sweep.coupler.gap": {"from": 20, "to": 30, "steps": POINTS}})
    save_case(case, folder / "case.toml")
    sweep(load_case(folder / "case.toml"), folder / "out.csv", jobs=1)
    return folder / "case.toml", (folder / "out.csv").read_bytes()


def start(case, out, *arguments, **options):
    command = [*COMMAND, "sweep", case, "--out", out, "--json", *arguments]
    return subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def wait_for_rows(out, count=10):
    journal = out.with_name(out.name + ".progress")
    wait_for(lambda: journal.exists() and journal.read_bytes().count(b"\n") > count)


def gone(processes):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return wait_for(lambda: not any(map(running, processes)))


@posix
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_stopped_sweep_goes_on_to_the_same_table(tmp_path, whole, how):
    case, table = whole
    out = tmp_path / "out.csv"
    process = start(case, out, "--jobs", 2, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_for_rows(out)
    workers = psutil.Process(process.pid).children()
    process.send_signal(getattr(signal, how))
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode in (130, -9) and not out.exists() and workers and gone(workers)
    assert 10 <= sweep(load_case(case), out).resumed < POINTS
    assert out.read_bytes() == table


@posix
def test_a_full_disk(tmp_path, whole):
    import resource

    case, table = whole
    out = tmp_path / "out.csv"
    process = start(case, out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)))
    assert "run the same command again" in process.communicate(timeout=90)[1] and process.returncode == 3
    assert sweep(load_case(case), out).resumed > 10
    assert out.read_bytes() == table


def test_a_killed_worker_costs_nothing_and_a_second_run_is_kept_out(tmp_path, whole):
    case, table = whole
    out = tmp_path / "out.csv"
    process = start(case, out, "--jobs", 1)
    wait_for_rows(out)
    psutil.Process(process.pid).children(recursive=True)[-1].kill()
    with pytest.raises(CaseError, match="another sweep"):
        sweep(load_case(case), out)
    assert json.loads(process.communicate(timeout=90)[0])["errors"] == 0
    assert out.read_bytes() == table


# Loaded by each worker as it starts: one gap crashes the process, and another never returns.
_SABOTAGE = """
import os, time
from slotcoax.study.sweep.job import Job
real = Job.run
def run(self, group):
    gap = group[0][1].values["coupler.gap"]
    if gap == 21: os._exit(70)
    if gap == 23: time.sleep(600)
    return real(self, group)
Job.run = run
"""


def test_a_crash_and_a_hang_become_error_rows_and_are_tried_again_next_time(tmp_path, monkeypatch):
    case = load_case(CASES / "round.toml", {"sweep": {"coupler.gap": [20, 21, 22, 23, 24]}})
    (tmp_path / "sitecustomize.py").write_text(_SABOTAGE)
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path))
        rows = list(sweep(case, tmp_path / "out.csv", jobs=2, timeout=5).rows())
    assert [row["status"] for row in rows] == ["ok", "error", "ok", "error", "ok"]
    assert "crashed" in rows[1]["message"] and "time limit" in rows[3]["message"]
    again = sweep(case, tmp_path / "out.csv", jobs=1)
    assert (again.solves, again.errors) == (2, 0)


@contextmanager
def cluster(folder, workers):
    """A scheduler, its address and its workers, started as docs/sweeps.md says."""
    dask, contact = [sys.executable, "-m", "dask"], folder / "scheduler.json"
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def launch(*arguments):
            process = subprocess.Popen([*dask, *arguments, *on_loopback], cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = launch("scheduler", "--port", "0", "--scheduler-file", str(contact))
        address = wait_for(
            lambda: contact.exists() and re.search(r"tcp://127\.0\.0\.1:\d+(?=\")", contact.read_text())
        )[0]
        yield scheduler, address, [launch("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(workers)]


def test_dask_with_no_shared_disk_and_a_worker_killed(tmp_path, whole):
    case, table = whole
    drawing = tmp_path / "tapered-bar.csv"
    drawing.write_bytes((CASES / drawing.name).read_bytes())
    loaded = load_case(case, {"coupler.file": str(drawing)})
    drawing.unlink()  # no worker can read it now
    with cluster(tmp_path, 2) as (_, address, workers):
        killed = []

        def kill_a_busy_worker(done, total):
            busy = [worker for worker in workers if not killed and done >= 20 and psutil.Process(worker.pid).children()]
            if busy:
                busy[0].kill()
                killed.append(done)

        result = sweep(loaded, tmp_path / "out.csv", scheduler=address, progress=kill_a_busy_worker)
    assert killed[0] < POINTS and result.errors == 0
    assert (tmp_path / "out.csv").read_bytes() == table


def test_the_dask_recipe_opens_no_other_interface_and_a_lost_scheduler_is_one_message(tmp_path, whole):
    recipe = re.findall(r"(?m)^dask (?:scheduler|worker).*", (ROOT / "docs" / "sweeps.md").read_text(encoding="utf-8"))
    assert len(recipe) == 2 and all("--host" in line and "--dashboard-address 127.0.0.1:0" in line for line in recipe)
    with cluster(tmp_path, 1) as (scheduler, address, workers):
        process = start(whole[0], tmp_path / "out.csv", "--scheduler", address)
        wait_for_rows(tmp_path / "out.csv")
        sockets = [one for node in (scheduler, *workers) for one in psutil.Process(node.pid).net_connections()]
        scheduler.kill()
        said = process.communicate(timeout=90)[1]
    assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
    assert process.returncode == 3 and "Traceback" not in said and "run the same command again" in said
