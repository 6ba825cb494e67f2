import builtins
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from slotcoax import SolveError, rate
from slotcoax.geometry.mesher import triangulate
from slotcoax.geometry.session import generate, load_gmsh, own_model
from tests.support.cases import EXAMPLE, example


def test_a_callers_own_gmsh_model_and_options_are_left_alone():
    before, gmsh = rate(example()).field, load_gmsh()
    gmsh.model.add("mine")
    gmsh.model.geo.addPoint(1, 2, 3)
    gmsh.model.geo.synchronize()
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    try:
        assert rate(example()).field == before
        assert (gmsh.model.getCurrent(), gmsh.model.getEntities()) == ("mine", [(0, 1)])
        assert gmsh.option.getNumber("Mesh.ElementOrder") == 2
    finally:
        gmsh.finalize()
    assert rate(example()).field == before


@pytest.mark.slow
def test_threads_get_the_same_answers():
    cases = [example({"coupler.gap": gap}) for gap in range(20, 28)]
    with ThreadPoolExecutor(4) as pool:
        threaded = [result.field.largest_peak_per_m for result in pool.map(rate, cases)]
    assert threaded == pytest.approx([rate(case).field.largest_peak_per_m for case in cases], rel=1e-9)


def test_missing_system_libraries_get_the_line_that_installs_them(monkeypatch):
    real = builtins.__import__

    def without_libglu(name, *arguments):
        if name == "gmsh":
            raise OSError("libGLU.so.1: cannot open shared object file")
        return real(name, *arguments)

    monkeypatch.setattr(builtins, "__import__", without_libglu)
    monkeypatch.setattr(sys, "platform", "linux")
    with pytest.raises(SolveError, match="apt-get install libglu1-mesa"):
        load_gmsh.__wrapped__()


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_signal_handlers_survive_the_first_solve():
    script = f"""
import signal, slotcoax
caught = []
signal.signal(signal.SIGTERM, lambda *_: caught.append("term"))
signal.signal(signal.SIGHUP, signal.SIG_IGN)
slotcoax.rate(slotcoax.load_case({str(EXAMPLE)!r}))
for number in (signal.SIGPIPE, signal.SIGHUP, signal.SIGTERM):
    signal.raise_signal(number)
print(*caught)
"""
    assert subprocess.check_output([sys.executable, "-c", script]) == b"term\n"


def test_a_callers_own_mesh_and_scaling_neither_suffer_nor_matter():
    before, gmsh = rate(example()).field, load_gmsh()

    def nodes():
        gmsh.model.mesh.clear()
        gmsh.model.mesh.generate(2)
        return len(gmsh.model.mesh.getNodes()[0])

    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.model.occ.addRectangle(0, 0, 0, 100, 100)
        gmsh.model.occ.synchronize()
        count = nodes()
        gmsh.option.setNumber("Geometry.ScalingFactor", 1000)
        assert rate(example()).field == before and nodes() == count
    finally:
        gmsh.finalize()


@pytest.mark.slow
def test_the_locale_and_the_paths_of_child_processes_survive_the_first_solve():
    script = f"""
import locale, subprocess, sys, slotcoax
child = [sys.executable, "-c", "import os; print(os.environ['PATH'], os.environ.get('PYTHONPATH'))"]
state = lambda: (locale.setlocale(locale.LC_ALL), subprocess.check_output(child))
before = state()
slotcoax.rate({str(EXAMPLE)!r})
assert state() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True, env=os.environ | {"LC_ALL": "C.UTF-8"})


@pytest.mark.slow
def test_threads_leave_blas_as_it_was():
    rate(example())
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(rate, [example()] * 12))
        assert threadpool_info() == before


def test_a_missing_libgmsh_gets_the_line_that_installs_it(monkeypatch):
    monkeypatch.setattr(load_gmsh(), "lib", object())
    with pytest.raises(SolveError, match=r"libgmsh, is missing.*pip install"):
        load_gmsh.__wrapped__()


def test_a_mesh_that_fails_does_not_spoil_the_next():
    def square(corners):
        return triangulate(np.array(corners), np.array([0, 4]), np.array([0.5j]), np.array([0.3]), 0.8)

    with own_model() as gmsh:  # two boxes that overlap, as one volume
        shells = [gmsh.model.occ.getSurfaceLoops(gmsh.model.occ.addBox(at, at, at, 1, 1, 1))[0][0] for at in (0, 0.5)]
        gmsh.model.occ.addVolume(shells)
        gmsh.model.occ.synchronize()
        assert generate(gmsh, 3)
    assert len(square([0, 1, 1 + 1j, 1j])[1]) >= 2
