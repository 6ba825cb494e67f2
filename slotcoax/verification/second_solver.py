"""Running NGSolve in a worker, which can be stopped at any time and may crash without harm."""

import importlib
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.common.worker import Worker, WorkerLost
from slotcoax.verification import memory
from slotcoax.verification.problem import MeshFailed, Solved, problem_of

ORDERS = (3, 4, 5)  # that the finer of the two solves may have
USUAL_ORDER = 4
_MESHES = ((1.1, 0.6), (1.3, 0.5), (1.6, 0.4))  # elements to a radius of curvature, and grading; tried in turn
_MESH_LIMIT, _SOLVE_LIMIT = 900.0, 7200.0  # s of silence


class SecondSolver:
    """Call ``mesh`` and then ``solve``, and ``close`` at the end. ``allowed`` is in bytes; by default all there is."""

    def __init__(self, threads: int | None = None, allowed: float | None = None) -> None:
        """Raises SolveError if NGSolve is not installed."""
        self._worker = Worker(load_ngsolve)
        self._worker.start()
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._threads, self.allowed = threads or cores or 1, min(allowed or float("inf"), memory.available())
        self.elements = self._in_the_pml = 0

    def mesh(self, case: Case, frequency: float, order: int) -> None:
        """Raises CaseError if a solve at this ``order`` will not fit in memory, and SolveError if no mesh is valid."""
        problem, failure = problem_of(case, frequency), ""
        whole = [replace(problem, sectors=1)] if problem.sectors > 1 else []
        attempts = [(problem, sizes) for sizes in _MESHES] + [(one, _MESHES[1]) for one in whole]
        for self._problem, sizes in attempts:
            self._check(order, memory.fewest_elements(self._problem, case.design.sectors), 0)
            try:
                self.elements, self._in_the_pml = self._worker.call(
                    _MESH_LIMIT, _job, "make_mesh", self._problem, *sizes
                )
            except (MeshFailed, WorkerLost) as error:
                failure = " ".join(str(error).split())[:100]
                continue
            return self._check(order, self.elements, self._in_the_pml)
        raise SolveError(
            f"Netgen could not mesh this layer ({failure}); change a dimension slightly, or export the model with "
            "slotcoax solve --export layer.step and solve it in another program"
        )

    def needs(self, order: int) -> float:
        return memory.needed(order, self.elements, self._in_the_pml)

    def solve(self, order: int, wavelength: float, stepped: Callable[[float], None]) -> Solved:
        """``stepped`` is called with the fraction of the work that is done."""
        arguments = self._problem, order, wavelength, self._threads
        try:
            return self._worker.call(_SOLVE_LIMIT, _job, "solve_on_the_mesh", *arguments, heard=stepped)
        except WorkerLost as loss:
            raise SolveError(f"NGSolve {loss}, perhaps for lack of memory; try a lower `order=`") from None

    def close(self) -> None:
        self._worker.close()

    def _check(self, order: int, elements: int, in_the_pml: int) -> None:
        if (size := memory.needed(order, elements, in_the_pml)) > self.allowed:
            edges, lower = self._problem.edges, "a lower `order=`, " * (order > ORDERS[0])
            raise CaseError(
                max(edges, key=edges.__getitem__, default="line"),
                f"needs a mesh of {'' if in_the_pml else 'over '}{elements:,} elements, which would take "
                f"{'about' if in_the_pml else 'over'} {size / 1e9:.1f} GB, and there is {self.allowed / 1e9:.1f} GB; "
                f"use {lower}more memory, or a larger size for this key",
            )


def load_ngsolve() -> None:
    """Call it only in the worker."""
    try:
        importlib.import_module("psutil")
        importlib.import_module("slotcoax.verification.job")
    except ImportError as error:
        raise SolveError(
            f"verify needs NGSolve, which did not load ({error}); install it with: python -m pip install "
            '"slotcoax[verify]", or in a checkout with: python -m pip install -e ".[verify]"'
        ) from None


def _job(name: str, *arguments: Any) -> Any:
    """The parent cannot name that module's functions themselves without importing NGSolve."""
    return getattr(importlib.import_module("slotcoax.verification.job"), name)(*arguments)
