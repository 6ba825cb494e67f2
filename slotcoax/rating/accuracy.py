"""How closely to solve, and with which engine."""

from dataclasses import dataclass

from slotcoax.common.defaults import END_TOLERANCE, ENGINE, TOLERANCE, WAVE_TOLERANCE
from slotcoax.common.errors import ArgumentError, SolveError
from slotcoax.solver.peaks import LEAST_ERROR
from slotcoax.solver.solution import ENGINES
from slotcoax.solver.wave.adaptive import FINEST_TOLERANCE

_FINEST_END_TOLERANCE = 1.5e-3  # a little over the error that the finest 3D mesh cannot show


@dataclass(frozen=True)
class Accuracy:
    """The relative errors allowed in the section's peaks, the end factor and the radiated fraction.

    Without ``wave`` there is no full-wave solve, and the layer is rated on the radiated fraction that the case states.
    """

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
