"""The time that a 3D solve has left."""

import time

from slotcoax.common.errors import SolveError


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._seconds, self._end = seconds, time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self, *_: object) -> None:
        if self.left < 0:
            raise SolveError(
                f"the bar's ends were not solved within the limit of {self._seconds:.0f} s; raise `end_tolerance=`, or "
                "remove the coupler's finest detail"
            )
