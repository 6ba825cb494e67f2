"""The paper's claims about Figure 7, judged from solved gains."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from slotcoax.common.record import Record

_NOISE_DB = 0.02  # a smaller gain is within the error of the solver
_NEAR_3_DB = 0.3
_CURVES = ("eq20_gain_db", "bar_gain_db", "coupler_gain_db", "gain_db", "onset_gain_db")


@dataclass(frozen=True)
class Figure7Row(Record):
    """The gains in PAPR of one radius over the first.

    ``eq20_gain_db`` is by the paper's needle, and ``bar_gain_db`` by a bar over a plane. ``coupler_gain_db`` is by
    the solved peak on the coupler, and ``gain_db`` by the largest solved peak on any surface. ``onset_gain_db`` is by
    ``onset_v``, the peak line voltage at which the air first breaks down at RF. Those two are None
    outside the range of the fits for ionisation.
    """

    radius_mm: float
    shape: str
    angle_deg: float
    eq20_gain_db: float
    bar_gain_db: float
    coupler_gain_db: float
    gain_db: float
    limiting_surface: str
    coupling: float
    relative_error: float
    onset_v: float | None = None
    onset_gain_db: float | None = None


@dataclass(frozen=True)
class Doubling(Record):
    """The gain between two neighbouring radii, scaled to one doubling."""

    from_mm: float
    to_mm: float
    from_r_over_d: float
    to_r_over_d: float
    eq20_db: float
    bar_db: float
    coupler_db: float
    gain_db: float
    onset_db: float | None = None


@dataclass(frozen=True)
class Claim(Record):
    claim: str
    verdict: str  # "holds", "partly", "fails" or "untested"
    evidence: str


def doublings(rows: Sequence[Figure7Row], gap: float) -> tuple[Doubling, ...]:
    return tuple(
        Doubling(
            small.radius_mm,
            large.radius_mm,
            small.radius_mm / gap,
            large.radius_mm / gap,
            *(_rise(small, large, gain) for gain in _CURVES),
        )
        for small, large in pairwise(sorted(rows, key=lambda row: row.radius_mm))
    )


def _rise(small: Figure7Row, large: Figure7Row, gain: str) -> Any:
    before, after = getattr(small, gain), getattr(large, gain)
    return None if None in (before, after) else (after - before) / math.log2(large.radius_mm / small.radius_mm)


def judge(
    rows: Sequence[Figure7Row], rods: Sequence[Figure7Row], steps: Sequence[Doubling], tuned_d_db: float | None = None
) -> tuple[Claim, ...]:
    """The claims are judged on the section, as the paper makes them. ``tuned_d_db`` is a D's gain in a tuned layer."""
    return (
        Claim("The gain rises with radius", *_rises(steps)),
        Claim("Doubling the radius gives 3 dB", *_three_db(steps, "gain_db")),
        Claim("Returns diminish", *_diminishes(steps)),
        Claim("A D beats a rod", *_d_wins([row for row in rows if row.shape == "d"], rods, tuned_d_db)),
        Claim("Doubling the radius gives 3 dB at the onset of breakdown", *_three_db(steps, "onset_db")),
    )


def _verdict(outcomes: Sequence[bool]) -> str:
    return "holds" if all(outcomes) else "partly" if any(outcomes) else "fails"


def _rises(steps: Sequence[Doubling]) -> tuple[str, str]:
    if not steps:
        return "untested", "At least two radii are needed."
    rising = [step.gain_db > _NOISE_DB for step in steps]
    evidence = f"It rises in {sum(rising)} of {len(steps)} steps"
    if not all(rising):
        stall = steps[rising.index(False)]
        evidence += f". It first stops rising at r/d = {stall.from_r_over_d:.2g}"
        if stall.coupler_db > _NOISE_DB:
            evidence += ", where the coupler's own peak still falls but another surface has the largest field"
    return _verdict(rising), evidence + "."


def _three_db(steps: Sequence[Doubling], curve: str) -> tuple[str, str]:
    if not (steps := [step for step in steps if getattr(step, curve) is not None]):
        return "untested", "At least two radii with a value on this curve are needed."
    gains = [getattr(step, curve) for step in steps]
    near = [abs(gain - 3) <= _NEAR_3_DB for gain in gains]
    evidence = f"A doubling gives from {min(gains):.2f} to {max(gains):.2f} dB"
    if within := [step for step, close in zip(steps, near, strict=True) if close]:
        evidence += (
            f"; it is 3 ± {_NEAR_3_DB} dB for r/d from {within[0].from_r_over_d:.2g} to {within[-1].to_r_over_d:.2g}"
        )
    return _verdict(near), evidence + "."


def _diminishes(steps: Sequence[Doubling]) -> tuple[str, str]:
    if len(steps) < 2:
        return "untested", "At least three radii are needed."
    # Once there is no gain left, there is nothing to diminish.
    falling = [later.gain_db < max(earlier.gain_db, 0) for earlier, later in pairwise(steps)]
    evidence = f"The first doubling gives {steps[0].gain_db:.2f} dB and the last {steps[-1].gain_db:.2f} dB."
    return _verdict(falling), evidence


def _d_wins(ds: Sequence[Figure7Row], rods: Sequence[Figure7Row], tuned_db: float | None) -> tuple[str, str]:
    if not (ds and rods):
        return "untested", "A rod fits at every radius tried."
    overall = max(row.gain_db for row in ds) - max(row.gain_db for row in rods)
    own = max(row.coupler_gain_db for row in ds) - max(row.coupler_gain_db for row in rods)
    verdict = "holds" if overall > _NOISE_DB else "partly" if own > _NOISE_DB else "fails"
    evidence = f"At this gap the best D gains {own:+.2f} dB over the best rod by the coupler's peak"
    evidence += f", and {overall:+.2f} dB by the largest peak."
    if min(row.coupling for row in ds) > max(row.coupling for row in rods):
        evidence += " The D also couples more strongly, so this is not like for like."
    if tuned_db is not None:
        evidence += f" With both layers tuned alike and rated in full, the D gains {tuned_db:+.2f} dB."
    return verdict, evidence
