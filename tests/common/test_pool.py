import json
import os
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from slotcoax.common.pool import Pool

# In a process of our own, as the command's is. On Linux its workers are forks, which know what the parent has set.
OUR_PROCESS = """
import json, os, sys, time
from slotcoax.common.process import take_over
take_over()
from slotcoax.common.pool import Pool
from slotcoax.common.worker import Worker, WorkerLost
worker, seen = Worker(tuple), []
for _ in range(2):
    seen.append(worker.call(60, os.getpid))
    try:
        worker.call(60, os._exit, 1)
    except WorkerLost as loss:
        seen.append(str(loss))
sys.inherited = True
seen.append(worker.call(60, eval, "hasattr(__import__('sys'), 'inherited')"))
seen.append(Pool(3).map(pow, [(2, power) for power in range(6)], tuple))
print(json.dumps(seen), flush=True)
worker.call(600, time.sleep, 600)
"""


@pytest.mark.parametrize("jobs", [1, 2])
def test_answers_come_in_order_and_so_does_the_first_error(jobs):
    with closing(Pool(jobs)) as pool:
        ticks = []
        assert pool.map(pow, [(2, 3), (3, 2), (5, 1)], lambda: ticks.append(1)) == [8, 9, 5] and len(ticks) == 3
        with pytest.raises(Exception, match="first"):
            pool.map(int, [("1",), ("first",), ("second",)], tuple)


def test_a_submitted_call_runs_in_a_worker_while_the_caller_is_busy(tmp_path):
    with closing(Pool(2)) as pool:
        made, deadline = pool.submit(os.mkdir, tmp_path / "made"), time.monotonic() + 60
        while not (tmp_path / "made").exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        assert (tmp_path / "made").exists() and made() is None


@pytest.mark.slow
def test_our_own_workers_restart_after_a_crash_and_end_with_their_parent():
    with subprocess.Popen([sys.executable, "-c", OUR_PROCESS], stdout=subprocess.PIPE) as parent:
        try:
            first, crash, second, again, inherited, powers = json.loads(parent.stdout.readline())
            workers = psutil.Process(parent.pid).children()
        finally:
            parent.kill()
    assert first != second and crash == again == "crashed" and powers == [1, 2, 4, 8, 16, 32]
    assert inherited == (sys.platform == "linux") and len(workers) >= 3
    left = psutil.wait_procs(workers, timeout=20)[1]
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in left)
