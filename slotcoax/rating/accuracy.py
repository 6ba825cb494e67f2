"""How closely to solve, and with which engine. The public functions' accuracy arguments are stated here."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import ParamSpec, TypedDict, TypeVar, get_args

from slotcoax.common.defaults import END_TOLERANCE, ENGINE, TOLERANCE, WAVE_TOLERANCE
from slotcoax.common.errors import ArgumentError, SolveError
from slotcoax.solver.peaks import LEAST_ERROR
from slotcoax.solver.solution import ENGINES
from slotcoax.solver.wave.adaptive import FINEST_TOLERANCE

_FINEST_END_TOLERANCE = 1.5e-3  # a little over the error that the finest 3D mesh cannot show
_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


class Tolerances(TypedDict, total=False):
    tolerance: float
    end_tolerance: float
    wave_tolerance: float


class TolerancesAndWave(Tolerances, total=False):
    wave: bool


class TolerancesAndEngine(Tolerances, total=False):
    engine: str


class EveryAccuracy(TolerancesAndWave, TolerancesAndEngine):
    pass


_MEANINGS = {
    "tolerance": "Relative accuracy of the section's peaks, the coupling and the drive.",
    "end_tolerance": "Relative accuracy of the end factor.",
    "wave_tolerance": "Relative accuracy of the radiated fraction.",
    "wave": "Solve a whole layer in full wave. If False, it is rated on the radiated fraction that the case states.",
    "engine": '"skfem" solves the section with scikit-fem\'s own assembly; "fast" gives the same answer sooner.',
}


@dataclass(frozen=True)
class Accuracy:
    tolerance: float = TOLERANCE
    end_tolerance: float = END_TOLERANCE
    engine: str = ENGINE
    wave_tolerance: float = WAVE_TOLERANCE
    wave: bool = True

    def __post_init__(self) -> None:
        for name, finest, usual in (
            ("tolerance", 2 * LEAST_ERROR, TOLERANCE),
            ("end_tolerance", _FINEST_END_TOLERANCE, END_TOLERANCE),
            ("wave_tolerance", FINEST_TOLERANCE, WAVE_TOLERANCE),
        ):
            if not 0 < (value := getattr(self, name)) <= 0.1:
                raise ArgumentError(
                    name, f"{value:g} is not allowed; it must be above 0 and at most 0.1, like {usual:g}"
                )
            if value < finest:
                raise SolveError(f"`{name}=`: {value:g} cannot be reached; the finest is {finest:g}")
        if self.engine not in ENGINES:
            raise ArgumentError("engine", f'"{self.engine}" is not known; use {" or ".join(ENGINES)}')

    def tolerances(self) -> Tolerances:
        return {"tolerance": self.tolerance, "end_tolerance": self.end_tolerance, "wave_tolerance": self.wave_tolerance}


def takes_accuracy(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Spell out a public function's ``**tolerances`` in its signature and docstring, and refuse other keywords."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    kinds = get_args(rest.annotation)[0].__annotations__
    named = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=getattr(Accuracy, name), annotation=kind)
        for name, kind in kinds.items()
    ]
    signature = signature.replace(parameters=[*own, *named])

    @wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        signature.bind(*arguments, **keywords)
        return function(*arguments, **keywords)

    meanings = "\n        ".join(f"{name}: {_MEANINGS[name]}" for name in kinds)
    checked.__doc__ = (function.__doc__ or "").replace("**tolerances: How closely to solve.", meanings)
    checked.__signature__ = signature  # type: ignore[attr-defined]
    return checked
