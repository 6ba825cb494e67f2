"""The edge of what holds."""

from collections.abc import Callable


def last_true(holds: Callable[[float], bool], inside: float, outside: float, halvings: int) -> float:
    """The value nearest ``outside`` that was found to hold. Neither end is tried."""
    from scipy.optimize import bisect

    held = [inside]

    def sign(value: float) -> int:
        if value != outside and (value == inside or holds(value)):
            held.append(value)
            return 1
        return -1

    bisect(sign, inside, outside, xtol=1e-300, maxiter=halvings, disp=False)
    return held[-1]
