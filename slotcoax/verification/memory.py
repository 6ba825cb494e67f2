"""How much memory NGSolve will need, and how much there is. Sizes are in bytes."""

from contextlib import suppress
from pathlib import Path

from slotcoax.verification.problem import Problem

_LIBRARIES = 0.45e9
# By the elements' order: for each element, and for each of those in the PML, whose system is factorised.
_FOR_EACH = {2: (12e3, 40e3), 3: (45e3, 200e3), 4: (170e3, 700e3), 5: (520e3, 2000e3)}
_FILL = 0.3  # the factors grow faster than the mesh, by this power of its size
_USUAL = 10_000, 900  # elements, and those in the PML, of the layer that those were measured on
_FEWEST_ALONG_AN_EDGE = 15  # elements for each radius of its length; 20 to 30 is usual
_CGROUP = Path("/sys/fs/cgroup")


def needed(order: int, elements: int, in_the_pml: int) -> float:
    each, absorbing = _FOR_EACH[order]
    fill = max(elements / _USUAL[0], 1.0) ** (_FILL / 2), max(in_the_pml / _USUAL[1], 1.0) ** _FILL
    return _LIBRARIES + each * elements * fill[0] + absorbing * in_the_pml * fill[1]


def fewest_elements(problem: Problem, sectors: int) -> int:
    """A lower bound that needs no mesh, for a layer of so many ``sectors``."""
    parts = sectors / problem.sectors / (2 if problem.is_mirrored else 1)
    return round(_FEWEST_ALONG_AN_EDGE * parts * sum(problem.edges.values()))


def available() -> float:
    """The least of what the machine has free, what a container allows, and any limit on the process."""
    import psutil

    limits = [float(psutil.virtual_memory().available)]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(float((_CGROUP / name).read_text()))
    with suppress(ImportError):  # Windows has no such limits
        import resource

        own = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
        limits += [0.75 * limit for limit in own if limit > 0]  # libraries and threads reserve more than they use
    return min(limits)
