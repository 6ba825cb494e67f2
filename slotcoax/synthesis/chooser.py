"""The choice among the pipes. Each pipe's best layer is searched for only as closely as that choice needs."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from slotcoax.antenna.azimuth.fin_fit import Proposal, propose_fins
from slotcoax.case.model import Case
from slotcoax.case.schema.exterior import Dipole, Exterior
from slotcoax.case.schema.hardware import SHAPES, Line, shape_keys
from slotcoax.case.schema.plans import full_key
from slotcoax.case.specification import Specification
from slotcoax.common.errors import CaseError, SlotcoaxError, SolveError
from slotcoax.common.pool import Pool
from slotcoax.rating.heating import Heat
from slotcoax.search.resonance import wavelength_of
from slotcoax.synthesis.dipole import with_a_dipole
from slotcoax.synthesis.duty import typical_allowances, typical_duty
from slotcoax.synthesis.gain import at_estimated_powers
from slotcoax.synthesis.pipes import PipeOption, families
from slotcoax.synthesis.search import SEARCH_GAIN, LayerSearch
from slotcoax.synthesis.space import Space, slot_cutoff

HEAT = "heat"  # among the allowances, that on the margin for average power
_MAX_SLOT_CUTOFF = 0.85  # a pipe is not tried if even its narrowest slot has a larger slot_cutoff
_SIMILAR = 0.3  # the log of the ratio of two bores, within which one's best proportions are near the other's
_SAME_REDUCTION = 0.1  # dB of ERP
_HOPELESS_REDUCTION = 1.5  # dB; if a number of slots misses the envelope by so much, no other pipe is tried with it
_HOPELESS_DETUNING = 1.5  # half widths; no search brings a layer to resonance from further away


@dataclass
class Outsides:
    """The fins and the dipole for each pipe. They hardly depend on the layers or the feed, so a design shares them."""

    fin_fits: dict[PipeOption, Proposal] = field(default_factory=dict)
    dipoles: dict[tuple[Line, int, Exterior], Dipole | None] = field(default_factory=dict)


class PipeChooser:
    """Estimates the margin of a whole design in each pipe from one layer, and chooses the pipe to try next.

    The estimate adds ``allowances`` to that layer's margins. They are typical values until a whole design has been
    solved, and from then on they are that design's own. ``feed`` is None if the specification gives the feed.
    """

    def __init__(
        self, spec: Specification, feed: str | None, outsides: Outsides, pool: Pool, tick: Callable[[], None]
    ) -> None:
        self.spec, self.feed, self._pool, self._tick = spec, feed, pool, tick
        self.allowances = typical_allowances(spec.case, feed)
        self.families = families(spec)
        self.refusals: dict[PipeOption, SlotcoaxError] = {}
        self.solved: dict[PipeOption, float] = {}  # the margin of each whole design, in dB
        self.too_small: set[PipeOption] = set()  # smaller than a pipe whose design missed its beam or match
        self.fin_fits, self._dipoles = outsides.fin_fits, outsides.dipoles
        self.chooses_the_dipole = "antenna.vertical" in spec.given and "dipole" not in spec.given
        self._searches: dict[PipeOption, list[LayerSearch]] = {}

    def choose(self, passed_over: set[PipeOption]) -> PipeOption | None:
        """The smallest pipe that should pass with the spare margin, or else the smallest that should just pass.

        The families are taken in turn. If no pipe should pass, this is the one that comes nearest.
        """
        spare = 0.0 if self.spec.has_line else self.spec.limits.spare
        left = [[pipe for pipe in family if pipe not in passed_over | self.too_small] for family in self.families]
        for family in left:
            for needed in dict.fromkeys((spare, 0.0)):
                if passing := self._first_with(family, needed):
                    return passing
        tried = [pipe for family in left for pipe in family if self._searches.get(pipe)]
        # A pipe that was too small to try still gives a nearest design, if there is no other.
        tried = tried or [pipe for pipe in (left[0][-1:] if left else []) if self.search(pipe)]
        return max(tried, key=self._nearness, default=None)

    def margin(self, pipe: PipeOption) -> float | None:
        """The whole design's margin in dB, solved or estimated. It is None if no layer can be tuned in the pipe."""
        if pipe in self.solved:
            return self.solved[pipe]
        search = self.search(pipe)
        if search and not search.best.is_tuned and abs(search.best.resonance.detuning) <= _HOPELESS_DETUNING:
            search = self.search(pipe, improved=True)  # other proportions may reach resonance
        return min(search.best.margin, self.heat_margin(pipe)) if search and search.best.is_tuned else None

    def heat_margin(self, pipe: PipeOption) -> float:
        """How much more average power the line could carry, in dB. It hardly depends on the coupler."""
        case = at_estimated_powers(self.spec.case.replace(pipe.values()))
        if not (case.heating and case.system):
            return math.inf
        # A centre feed halves the power, but each half's standing wave brings its largest current back to the whole.
        power = sum(station.power for station in case.system.stations)
        return 10 * math.log10(Heat(case).rating.allowable_power_w / power) + self.allowances.get(HEAT, 0.0)

    def search(self, pipe: PipeOption, improved: bool = False) -> LayerSearch | None:
        """The search of the best coupler shape. It is None if no coupler fits, and ``refusals`` then says why."""
        if pipe not in self._searches:
            self._searches[pipe] = [*filter(None, (self._start(pipe, shape) for shape in self._shapes()))]
        for search in self._searches[pipe] if improved else ():
            search.improve(self._similar_to(search))
        return self._best(pipe) if self._searches[pipe] else None

    def base(self, pipe: PipeOption) -> Case:
        """The specification in the pipe, with fins for any wanted pattern. Raises CaseError if it does not fit."""
        case = self.spec.with_values(pipe.values() | ({"antenna.feed": self.feed} if self.feed else {}))
        case = self._with_its_dipole(pipe, case)
        if not (case.antenna and case.antenna.pattern) or "fins" in self.spec.given:
            return case
        if (free := self.fin_fits.get(PipeOption(pipe.line, None))) and free.values["slot.count"] == pipe.slots:
            self.fin_fits.setdefault(pipe, free)
        if pipe not in self.fin_fits:
            width = (self.spec.range_of("slot.width") or (case.line.outer_id / 6,))[0]
            slot = {"slot.width": width, "slot.lip_radius": (case.line.wall or 0) / 2}
            bare = case.replace({"coupler": None, "slot.length": wavelength_of(case) / 2} | slot)
            counts = [pipe.slots] if pipe.slots else range(1, self.spec.limits.max_slots + 1)
            self.fin_fits[pipe] = propose_fins(bare, counts, lambda *_: self._tick())
        return self._with_its_dipole(pipe, case.replace(self.fin_fits[pipe].values))

    def _with_its_dipole(self, pipe: PipeOption, case: Case) -> Case:
        if not self.chooses_the_dipole:
            return case
        if (key := (pipe.line, case.design.sectors, case.exterior)) not in self._dipoles:
            self._dipoles[key] = with_a_dipole(case).dipole
        return case.replace({"dipole": self._dipoles[key]})

    def can_resonate(self, pipe: PipeOption) -> bool:
        """This is false only where the closed form leaves no doubt, so that no solve is spent on such a pipe."""
        narrowest = (self.spec.range_of("slot.width") or (self.spec.limits.min_slot_width,))[0]
        bare = self.spec.case.replace(pipe.values())
        return slot_cutoff(bare, narrowest) < _MAX_SLOT_CUTOFF

    def _similar_to(self, search: LayerSearch) -> list[LayerSearch]:
        """The searches of its shape and number of slots in pipes of about its size, the nearest first."""

        def distance(other: LayerSearch) -> float:
            return abs(math.log(other.space.base.line.outer_id / search.space.base.line.outer_id))

        others = [one for own in self._searches.values() for one in own if one.space.kind == search.space.kind]
        return sorted((one for one in others if one is not search and distance(one) < _SIMILAR), key=distance)

    def _nearness(self, pipe: PipeOption) -> tuple[bool, bool, float]:
        """More layers or less power can make up for a margin, but not for a pattern that the licence forbids."""
        is_tuned, merit = self._best(pipe).best.merit
        is_licensed = not self._fits_the_envelope_worse(pipe, _HOPELESS_REDUCTION)
        return is_tuned, is_licensed, min(merit, self.heat_margin(pipe)) if is_tuned else merit

    def _best(self, pipe: PipeOption) -> LayerSearch:
        return max(self._searches[pipe], key=lambda search: search.best.merit)

    def _first_with(self, family: list[PipeOption], needed: float) -> PipeOption | None:
        """The smallest pipe whose margin is at least ``needed``.

        The largest pipe is tuned first. The fields go inversely as the size at best, which rules out the smallest.
        """
        family = [pipe for pipe in family if self.can_resonate(pipe)]
        with suppress(CaseError, SolveError):  # its search will give the refusal
            if family and self.base(family[-1]) and self._fits_the_envelope_worse(family[-1], _HOPELESS_REDUCTION):
                return None
        for pipe in family:
            largest = next((one for one in reversed(family) if self.search(one)), None)
            if not largest:
                break
            scaled = self._best(largest).best.margin + 20 * math.log10(pipe.line.outer_id / largest.line.outer_id)
            if min(scaled + 2 * SEARCH_GAIN, self.heat_margin(pipe)) < needed or not (search := self.search(pipe)):
                continue
            if self._fits_the_envelope_worse(pipe):
                continue
            if self.solved.get(pipe, -math.inf) >= needed:
                return pipe
            if search.ceiling() < needed or abs(search.best.resonance.detuning) > _HOPELESS_DETUNING:
                continue
            self.search(pipe, improved=pipe not in self.solved)
            if (margin := self.margin(pipe)) is not None and margin >= needed:
                return pipe
        return None

    def _fits_the_envelope_worse(self, pipe: PipeOption, by_db: float = 0.0) -> bool:
        """Whether its fins need less ERP where another pipe's do not, or need clearly less than theirs."""
        if pipe not in self.fin_fits:
            return False
        least = min(one.erp_reduction_db for one in self.fin_fits.values())
        return self.fin_fits[pipe].erp_reduction_db > by_db + (least and least + _SAME_REDUCTION)

    def _shapes(self) -> tuple[str, ...]:
        assert self.spec.case.coupler
        return self.spec.plan.shapes or (self.spec.case.coupler.shape,)

    def _start(self, pipe: PipeOption, shape: str) -> LayerSearch | None:
        try:
            base = self.base(pipe)
            layer = at_estimated_powers(base).without_plans().replace(self._as_a_layer(base, shape))
            return LayerSearch(
                Space(self.spec, layer, self.spec.limits), typical_duty(base), self.allowances, self._pool, self._tick
            )
        except (CaseError, SolveError) as refusal:
            self.refusals.setdefault(pipe, refusal)
            return None

    def _as_a_layer(self, base: Case, shape: str) -> dict[str, object]:
        """The values that make one layer of this shape. A stated fraction is removed, lest it raise the voltage."""
        keys = shape_keys(shape)
        needed = [key for key in (*SHAPES[shape].required, "length") if key in keys and key != "file"]
        values: dict[str, object] = {f"coupler.{key}": getattr(base.coupler, key) or 1.0 for key in needed}
        values |= {full_key(key): one for key, one in self.spec.plan.fixed.items() if key in keys}
        # The length is a placeholder, and must not take the blame for a slot that was given too wide.
        length = max(wavelength_of(base) / 2, 2 * (self.spec.range_of("slot.width") or (0.0,))[0])
        values |= {"coupler.shape": shape, "slot.length": length}
        return values | {"system.radiated": None, "system.layers": None}
