"""The choice among the numbers of slots and of fins, on the thin-fin model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from slotcoax.antenna.azimuth.fit.problem import Found, Problem
from slotcoax.antenna.azimuth.fit.refine import refined
from slotcoax.antenna.azimuth.fit.survey import best_possible, least_curvature, surveyed

# The layouts that are surveyed, simplest first: a number of fins for each slot, and whether each has a mirror image.
_FAMILIES = ((0, False), (1, False), (1, True), (2, False), (3, False), (2, True), (4, False), (3, True), (5, False))
_MOST_FINS = 8  # round the whole pipe
_MOST_REFINED = 5
_WORTH_REFINING = 0.1  # a surveyed layout may trail the best by this much
_USUAL_ERROR = 0.05  # the fraction by which the true fins may put a layout over, with no cause for doubt
_BLUNT, _SHARPEST = 5e-5, 2.5e-3  # curvatures: any beam has the first, and no fins have been seen to give the second


class Candidate(NamedTuple):
    problem: Problem
    found: Found


def candidates(problems: Sequence[Problem], tick: Callable[[], None]) -> list[Candidate]:
    """Good layouts, the best first. ``problems`` are in rising order of their slots."""
    if problems[0].envelope.floor:
        return _round_enough(problems, tick)
    found = _best_of(_guesses(problems, 0.0, tick), False, tick)
    if all(one.found.over for one in found):
        found += [_refined(one, True) for one in found[:2]]
    if all(one.found.over for one in found) and _BLUNT < (curvature := least_curvature(problems[0])) < _SHARPEST:
        found += _best_of(_guesses(problems, 1.15 * curvature, tick), True, tick)
    return _ranked(found)


def screened(found: list[Candidate]) -> list[Candidate]:
    """The best few, judged again with their fins' true thickness and across the band.

    Two long fins close together form a resonant choke, whose tuning the thin-fin model misses. So each layout loses a
    part of what the true fins cost it at first, even if that can be won back.
    """
    judged = list[Candidate]()
    for problem, thin in found[:_MOST_REFINED]:
        if judged and max(one.found.rank for one in judged) > thin.rank:
            judged.append(Candidate(problem, thin))  # it cannot win, and is kept only in reserve
            continue
        correction = problem.correction(thin.layout)
        lost = max(0.0, problem.judged(thin.layout, correction).over - thin.over - _USUAL_ERROR)
        hoped = refined(problem, thin.layout, correction, reach=0.1)
        if hoped.over and not thin.over:
            hoped = refined(problem, hoped.layout, correction, reach=0.1, insists=True)
        judged.append(Candidate(problem, replace(hoped, fill=hoped.fill - lost / 2)))
    return _ranked(judged)


def _round_enough(problems: Sequence[Problem], tick: Callable[[], None]) -> list[Candidate]:
    """The fewest bare slots that meet the circularity. Fins are tried only if no number of slots does."""
    bare = list[Candidate]()
    for problem in problems:
        bare.append(Candidate(problem, problem.judged(surveyed(problem, 0, False).layout)))
        tick()
        if sum(not one.found.over for one in bare) > 1:  # the second is kept in case the first fails on its own field
            break
    if any(not one.found.over for one in bare):
        return _ranked(bare)
    return _ranked([*bare, *_best_of(_guesses(problems, 0.0, tick), True, tick)])


def _guesses(problems: Sequence[Problem], curvature: float, tick: Callable[[], None]) -> list[Candidate]:
    found = list[Candidate]()
    for problem in problems:
        for count, mirrored in _families(problem):
            if found and best_possible(problem) < max(one.found.worth for one in found):
                break
            found.append(Candidate(problem, surveyed(problem, count, mirrored, curvature)))
            tick()
    return _ranked(found)


def _families(problem: Problem) -> Iterator[tuple[int, bool]]:
    """A named pattern is symmetric about the first slot, and so are its fins unless a mount spoils that."""
    is_symmetric = problem.envelope.name and not problem.ring.mounts
    for count, mirrored in _FAMILIES:
        fins = count * (1 + mirrored)
        suits = mirrored or count < 2 or not is_symmetric
        if suits and problem.has_room_for(fins) and fins * problem.ring.slots <= _MOST_FINS:
            yield count, mirrored


def _best_of(guesses: list[Candidate], insists: bool, tick: Callable[[], None]) -> list[Candidate]:
    found = list[Candidate]()
    for guess in guesses[:_MOST_REFINED]:
        if guess.found.worth > guesses[0].found.worth - _WORTH_REFINING or all(one.found.over for one in found):
            found.append(_refined(guess, insists))
            tick()
    found = _ranked(found)  # each step is bounded, so the best may still have further to go
    return _ranked([*(_refined(one, insists) for one in found[:2]), *found[2:]])


def _refined(start: Candidate, insists: bool) -> Candidate:
    return Candidate(start.problem, refined(start.problem, start.found.layout, insists=insists))


def _ranked(found: list[Candidate]) -> list[Candidate]:
    return sorted(found, key=lambda one: one.found.rank, reverse=True)
