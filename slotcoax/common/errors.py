"""The errors that slotcoax raises on purpose. Each reads as one complete message."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from functools import lru_cache, wraps
from types import MappingProxyType
from typing import Any, NamedTuple, ParamSpec, Self, TypeVar, cast

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


class RefusedPart(NamedTuple):
    """A refused coupler's outlines in the section, and the places at fault, in mm."""

    outlines: list[list[tuple[float, float]]]
    marks: list[tuple[float, float]]


class SlotcoaxError(Exception):
    """Base of every deliberate error."""


class CaseError(SlotcoaxError, ValueError):
    """Bad input. ``source`` is the file, ``key`` the dotted key, and ``problem`` says what is wrong and the remedy."""

    picture: RefusedPart | None = None
    mend: Mapping[str, float] = MappingProxyType({})  # dotted keys with values that would fix it; lengths in mm

    def __init__(self, key: str, problem: str, source: str = "") -> None:
        super().__init__(key, problem, source)
        self.key, self.problem, self.source = key, problem, source

    def showing(self, outlines: Iterable[Iterable[complex]], marks: Iterable[complex]) -> Self:
        """Attach the refused part, and the places on it that are at fault."""
        self.picture = RefusedPart([[*map(_pair, outline)] for outline in outlines], [*map(_pair, marks)])
        return self

    def mended_by(self, values: Mapping[str, float]) -> Self:
        self.mend = dict(values)
        return self

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.problem) if part)


class ArgumentError(CaseError):
    """A bad argument of a function. ``key`` is its name, which the command shows as its flag.

    Any message may also name an argument like `tolerance=`, and the command shows that as a flag too.
    """


class SolveError(SlotcoaxError, RuntimeError):
    """The input is valid, but the solve or search could not deliver what was asked."""


@contextmanager
def naming_file(source: str) -> Iterator[None]:
    """Name ``source`` in any CaseError that has no file of its own yet."""
    try:
        yield
    except CaseError as error:
        if error.source or isinstance(error, ArgumentError):
            raise
        named = CaseError(error.key, error.problem, source)
        vars(named).update(vars(error), source=source)
        raise named from None


def cached_with_refusals(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """A cache that also keeps a CaseError, so that a search or sweep examines a bad part only once."""

    @lru_cache(maxsize=24)
    def outcome(*arguments: Any) -> Any:
        try:
            return cast(Any, function)(*arguments)
        except CaseError as error:
            return copy(error)

    @wraps(function)
    def answer(*arguments: Any) -> Answer:
        if isinstance(found := outcome(*arguments), CaseError):
            raise copy(found)
        return found

    return cast(Callable[Arguments, Answer], answer)


def _pair(point: complex) -> tuple[float, float]:
    return float(point.real), float(point.imag)
