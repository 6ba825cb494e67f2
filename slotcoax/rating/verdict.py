"""A verdict is a list of limits, each beside its figure. This file words them for the terminal, the page and files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from slotcoax.analytic import to_db
from slotcoax.common.record import Record
from slotcoax.common.wording import listed

SAFETY_FACTOR = "safety factor"  # the name of the limit on arcing as drawn
HEATING = "heating.max_inner"  # the key of the limit on the average power
_MOST_CAUSES = 3  # that the verdict's first line names


@dataclass(frozen=True)
class Limit(Record):
    """One thing that the verdict checks. ``key`` sets the limit, and ``station`` is an index, or None if for all.

    ``remedy`` says in whole sentences what would help, and is given only if the limit is missed.
    """

    key: str
    name: str
    station: int | None
    value: float
    limit: float
    unit: str
    is_minimum: bool
    met: bool
    remedy: str = ""

    @classmethod
    def at_least(
        cls,
        key: str,
        name: str,
        value: float,
        limit: float,
        unit: str = "",
        remedy: str = "",
        station: int | None = None,
    ) -> Self:
        return cls(key, name, station, value, limit, unit, True, met := bool(value >= limit), "" if met else remedy)

    @classmethod
    def at_most(
        cls,
        key: str,
        name: str,
        value: float,
        limit: float,
        unit: str = "",
        remedy: str = "",
        station: int | None = None,
    ) -> Self:
        return cls(key, name, station, value, limit, unit, False, met := bool(value <= limit), "" if met else remedy)


def arcing_limit(found: float, required: float, remedy: str, name: str = SAFETY_FACTOR) -> Limit:
    return Limit.at_least("system.safety_factor", name, found, required, remedy=remedy)


def margin_db(found: float, required: float) -> float:
    """A safety factor's margin. It is also the rise in power or PAPR that would use it up."""
    return 2 * float(to_db(found / required))


def outcome(limits: Sequence[Limit]) -> str:
    """FAIL if the safety factor is missed as drawn, NOT MET if any other limit is missed, or else PASS."""
    missed = by_name([limit for limit in limits if not limit.met])
    return "FAIL" if SAFETY_FACTOR in missed else "NOT MET" if missed else "PASS"


def by_name(limits: Sequence[Limit]) -> dict[str, list[Limit]]:
    """Each limit with its records, of which there may be one for each station."""
    groups: dict[str, list[Limit]] = {}
    for limit in limits:
        groups.setdefault(limit.name, []).append(limit)
    return groups


def headline(limits: Sequence[Limit]) -> str:
    """The outcome, its cause if that is not arcing, and the safety factor. The caller ends the sentence."""
    (arcing,), word = by_name(limits)[SAFETY_FACTOR], outcome(limits)
    causes = [f"the {name}" for name in by_name([limit for limit in limits if not limit.met])]
    opening = "safety"
    if word == "NOT MET" and len(causes) > _MOST_CAUSES:
        opening = f"{len(causes)} limits are missed, the first of them on {causes[0]}. Safety"
    elif word == "NOT MET":
        opening = f"the limit is missed on {listed(causes)}. Safety"
    return (
        f"{word}: {opening} factor {arcing.value:.3f} against {arcing.limit:g} required, a margin of "
        f"{margin_db(arcing.value, arcing.limit):+.2f} dB"
    )


def not_rated(limits: Sequence[Limit]) -> list[str]:
    """What a PASS must say that it has not checked."""
    is_due = outcome(limits) == "PASS" and all(limit.key != HEATING for limit in limits)
    return ["Heating was not rated; add a [heating] table for that."] if is_due else []


def shortfalls(limits: Sequence[Limit], stations: Sequence[str] = ()) -> tuple[str, ...]:
    """A paragraph for each limit that is missed, however many stations miss it. A remedy is given once."""
    groups, said = list(by_name([limit for limit in limits if not limit.met]).values()), []
    for at, own in enumerate(groups):
        found = listed(
            formatted(one.value, one.unit)
            + (f" on {stations[one.station]}" if one.station is not None and len(stations) > 1 else "")
            for one in own
        )
        first, later = own[0], {one.remedy for group in groups[at + 1 :] for one in group}
        bounds = min(one.limit for one in own), max(one.limit for one in own)  # each station may have its own
        allowed = " to ".join(dict.fromkeys(formatted(bound, first.unit) for bound in bounds))
        side = f"under the {allowed} required" if first.is_minimum else f"over the {allowed} allowed"
        remedies = dict.fromkeys(one.remedy for one in own if one.remedy and one.remedy not in later)
        said.append(" ".join([f"The {first.name} is {found}, {side} ({first.key}).", *remedies]))
    return tuple(said)


def formatted(value: float, unit: str) -> str:
    """A limit or its figure, to as many digits as mean something."""
    if isinstance(value, int):
        return str(value)
    if not unit and value < 0.1:  # a relative field
        return f"{value:.4f}"
    return {"°": f"{value:.3f}°", "%": f"{value:.1f}%", "": f"{value:.3f}"}.get(unit, f"{value:.2f} {unit}")
