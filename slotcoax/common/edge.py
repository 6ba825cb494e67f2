"""Bisection for the boundary of a condition, such as the largest size that fits."""

from collections.abc import Callable


def last_true(holds: Callable[[float], bool], inside: float, outside: float, halvings: int) -> float:
    """The value nearest ``outside`` for which ``holds`` was true. It is taken as true at ``inside``, and not tried."""
    from scipy.optimize import bisect

    held = [inside]

    def sign(value: float) -> int:
        if value != outside and (value == inside or holds(value)):
            held.append(value)
            return 1
        return -1

    bisect(sign, inside, outside, xtol=1e-300, maxiter=halvings, disp=False)
    return held[-1]
