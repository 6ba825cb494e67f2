"""How a design was chosen: the sizes on either side, the limits that hold it back, and what a designer must know."""

from dataclasses import fields, replace
from typing import Any

from slotcoax.antenna.limits import cutoff_ratio
from slotcoax.antenna.result import AntennaResult
from slotcoax.case.model import value_of
from slotcoax.case.schema.exterior import Dipole
from slotcoax.case.schema.limits import Limits
from slotcoax.case.schema.plans import full_key
from slotcoax.common.errors import CaseError
from slotcoax.study.tuned import TUNED_KEYS
from slotcoax.synthesis import reasons
from slotcoax.synthesis.attempt import Attempt
from slotcoax.synthesis.pipes import PipeOption, limit_on, lines
from slotcoax.synthesis.result import Choice, DesignedAntenna, DesignedLayer, DesignLimit, LineSize
from slotcoax.synthesis.search import LayerSearch
from slotcoax.synthesis.space import Space

_RELAXED = 1.2  # the factor by which an active limit is moved, to show what that would gain
_LONGEST_SLOT = 0.72  # wavelengths; the largest value that limits.max_slot_length accepts


def explained(best: Attempt, attempts: list[Attempt]) -> DesignedAntenna | DesignedLayer:
    result, sizes = best.result, _sizes(best, attempts)
    reason = reasons.why_not(best)
    choice = Choice(_chosen(best), sizes, _limits(best, sizes), reason)
    departures, failure = reasons.departures(best), [reason] if reason else []
    values: dict[str, Any] = {field.name: getattr(result, field.name) for field in fields(result)} | {
        "choice": choice,
        "warnings": (*failure, *departures, *result.warnings),
        "notes": (*reasons.notes(best), *result.notes),
    }
    if isinstance(result, AntennaResult):
        values["caveats"] = (*departures, *result.caveats)
        return DesignedAntenna(**values)
    values["caveats"] = (*failure, *departures, *result.caveats)
    return DesignedLayer(**values, shortfall="" if best.meets_the_rest else reason, _tuning=best.layer.tuning)


def _chosen(best: Attempt) -> tuple[str, ...]:
    """The keys whose values the design chose."""
    spec, case = best.chooser.spec, best.result.case
    searched = {full_key(name) for name in spec.plan.ranges}
    keys = ["line.size" if case.line.size else "line.outer_id", "line.inner_od", "line.wall", "slot.count"]
    keys += ["coupler.shape", *_search(best).space.ranges(best.layer.point[:-2]), *(() if case.antenna else TUNED_KEYS)]
    if case.line.size:
        keys.remove("line.inner_od")
    if fin_fit := best.chooser.fin_fits.get(best.pipe):
        keys += [key for key, value in fin_fit.values.items() if value and key not in keys]
    if best.chooser.chooses_the_dipole:
        keys += [f"dipole.{key}" for key in Dipole.file_keys()]
    fixed = spec.given | {full_key(name) for name in spec.plan.fixed}
    return (
        *(key for key in keys if key in searched or key not in fixed),
        *(["antenna.feed"] if best.chooser.feed else []),
    )


def _search(best: Attempt) -> LayerSearch:
    search = best.chooser.search(best.pipe)
    assert search
    return search


def _next_smaller(best: Attempt) -> list[PipeOption]:
    spec = best.chooser.spec
    smaller = [line for line in lines(spec)[: lines(spec).index(best.pipe.line)] if not limit_on(spec, line)]
    return [PipeOption(line, best.pipe.slots) for line in smaller[-1:]]


def _next_larger(best: Attempt) -> list[PipeOption]:
    """The next line that the limits allow. If there is none, the one that needs max_cutoff relaxed the least."""
    spec = best.chooser.spec
    larger = lines(spec)[lines(spec).index(best.pipe.line) + 1 :]
    allowed = [line for line in larger if not limit_on(spec, line)]
    nearest = allowed or sorted(larger, key=lambda line: cutoff_ratio(spec.case, line))
    return [PipeOption(line, best.pipe.slots) for line in nearest[:1]]


def _sizes(best: Attempt, attempts: list[Attempt]) -> tuple[LineSize, ...]:
    """The chosen line, those on either side of it, and any other in which a whole design was solved."""
    spec = best.chooser.spec
    solved = {one.pipe: one for one in sorted(attempts, key=lambda one: one.rank, reverse=True)}
    pipes = sorted(
        {*_next_smaller(best), *_next_larger(best), *solved},
        key=lambda pipe: (pipe.slots or 0, lines(spec).index(pipe.line)),
    )
    return tuple(_size(best, pipe, solved.get(pipe)) for pipe in pipes)


def _size(best: Attempt, pipe: PipeOption, solved: Attempt | None) -> LineSize:
    chooser, margin, remarks = best.chooser, None, []
    if solved:
        margin, slots = solved.margin, solved.result.case.design.sectors
        if not solved.meets_the_rest:
            remarks.append("misses its beam or match" if chooser.spec.case.antenna else "is not tuned")
    else:
        search = chooser.search(pipe) if chooser.can_resonate(pipe) else None
        margin = chooser.margin(pipe) if search else None
        slots = search.best.case.design.sectors if search else pipe.slots or 1
        if limit := limit_on(chooser.spec, pipe.line):
            remarks.append(f"is over limits.{limit}")
        elif refusal := chooser.refusals.get(pipe):
            remarks.append(f"is refused for {refusal.key}" if isinstance(refusal, CaseError) else "could not be solved")
        elif search and margin is None and not search.best.is_short_of_resonance:
            remarks.append("cannot be tuned to radiate what is needed")
        elif margin is None:
            remarks.append("is too small for its slot to resonate")
    allowed = min(one.allowable_power_w for one in (best.rating, best.result.heating) if one)
    power = None if margin is None else allowed * 10 ** ((margin - best.margin) / 10)
    return LineSize(pipe.name, slots, margin, power, bool(solved), pipe == best.pipe, "; ".join(remarks))


def _limits(best: Attempt, sizes: tuple[LineSize, ...]) -> tuple[DesignLimit, ...]:
    """Every key of [limits], and any range or wall that holds the design back, with what relaxing each would gain."""
    spec, search = best.chooser.spec, _search(best)
    space, reached = search.space, search.bounds_reached()
    found = {
        f"limits.{key}": DesignLimit(f"limits.{key}", getattr(spec.limits, key))
        for key in Limits.file_keys()
        if key != "stock"
    }

    relaxed: dict[str, Space] = {}

    def activate(key: str, value: float, relaxed_to: float, space: Space) -> None:
        found[key], relaxed[key] = DesignLimit(key, value, True, relaxed_to), space

    for name, key in reached:
        if name in found:
            value = found[name].value
            moved = value / _RELAXED if "min_" in name else min(value * _RELAXED, _LONGEST_SLOT)
            limits = spec.limits.model_copy(update={name.removeprefix("limits."): moved})
            activate(name, value, moved, Space(spec, space.base, limits))
        elif pair := spec.range_of(key):
            value = min(pair, key=lambda end: abs(end - value_of(search.best.case, key)))
            moved = value * _RELAXED if value == pair[1] else value / _RELAXED
            wider = spec.plan.ranges | {name.removeprefix("optimize."): (min(moved, pair[0]), max(moved, pair[1]))}
            case = spec.case.model_copy(update={"optimize": replace(spec.plan, ranges=wider)})
            activate(name, value, moved, Space(replace(spec, case=case), space.base, spec.limits))
    if not spec.range_of("slot.lip_radius"):  # the lips are as round as the wall allows
        wall = space.base.line.wall or 0.0
        try:
            activate(
                "line.wall",
                wall,
                wall * _RELAXED,
                Space(spec, space.base.replace({"line.wall": wall * _RELAXED}), spec.limits),
            )
        except CaseError:  # the radome leaves no room for more
            found["line.wall"] = DesignLimit("line.wall", wall, True)
    for key, gain in zip(relaxed, search.gains_in(list(relaxed.values())), strict=True):
        found[key] = replace(found[key], gain_db=gain)
    if best.margin < spec.limits.spare or best.result.case.design.sectors > 1:
        found |= _limit_on_the_next_line(best, sizes)
    return tuple(found.values())


def _limit_on_the_next_line(best: Attempt, sizes: tuple[LineSize, ...]) -> dict[str, DesignLimit]:
    """The limit that keeps the design from using the next larger line, if one does."""
    spec = best.chooser.spec
    following = [pipe.line for pipe in _next_larger(best)]
    if not (following and (key := limit_on(spec, following[0]))):
        return {}
    name, needed = PipeOption(following[0], None).name, following[0].outer_id
    margin = next(size.margin_db for size in reversed(sizes) if size.name == name)
    needed = needed if key == "max_bore" else cutoff_ratio(spec.case, following[0])
    gain = None if margin is None else max(margin - best.margin, 0.0)
    return {f"limits.{key}": DesignLimit(f"limits.{key}", getattr(spec.limits, key), True, gain and needed, gain)}
