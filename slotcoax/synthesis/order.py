"""The fewest layers that reach the stations' ordered ERP, and the nearest order that passes if no design does."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from slotcoax.analytic import from_db
from slotcoax.antenna.erp import rounded_up, spare_gain_db
from slotcoax.antenna.result import AntennaResult
from slotcoax.antenna.verdict import missed_by_the_schedule
from slotcoax.case.schema.antenna import MOST_LAYERS
from slotcoax.case.specification import Specification
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.common.wording import listed, show_power
from slotcoax.synthesis.account import explained
from slotcoax.synthesis.attempt import Attempt
from slotcoax.synthesis.gain import estimated_layers
from slotcoax.synthesis.result import DesignedAntenna

_LONGEST_USUAL = 32  # layers; an order that is out of reach is answered with an antenna of this length
_SHORTEST_USUAL = 6  # with fewer, each layer loads the line so heavily that the beam and the match are hard to hold
_SAME_PARTS = 1.3  # the ratio of two counts of layers within which one line, slot and coupler are tried for both
_MOST_STEPS, _MOST_REMEDIES = 5, 3  # counts that are tried to reach the ERP, and then to find a design that passes
_SHORTER = 0.8  # the ratio by which an antenna that cannot hold its beam is shortened


@dataclass(frozen=True, eq=False)
class Candidate:
    """The designs that were solved for one number of layers."""

    attempts: list[Attempt]

    @property
    def best(self) -> Attempt:
        return min(self.attempts, key=lambda attempt: attempt.rank)

    @property
    def antenna(self) -> AntennaResult:
        result = self.best.result
        assert isinstance(result, AntennaResult)
        return result

    @property
    def layers(self) -> int:
        return len(self.antenna.layers)

    @property
    def spare_db(self) -> float:
        """The gain to spare of the station that has the least."""
        assert self.antenna.case.system
        stations = zip(self.antenna.case.system.stations, self.antenna.stations, strict=True)
        return min(spare_gain_db(station, beam) for station, beam in stations if station.erp)

    @property
    def layers_needed(self) -> int:
        """The gain is in proportion to the layers."""
        return math.ceil(self.layers * from_db(-self.spare_db))

    @property
    def headroom(self) -> float:
        """The lowest of its power ratings, over the power that it takes."""
        antenna = self.antenna
        ratings = [antenna.allowable_power_within_tolerance_w or antenna.rating.allowable_power_w]
        ratings += [antenna.heating.allowable_power_w] if antenna.heating else []
        return min(ratings) / sum(beam.input_power_w for beam in antenna.stations)


class LayerChooser:
    """``design`` chooses every part for a specification. ``redesign`` keeps an attempt's parts for other layers."""

    def __init__(
        self,
        spec: Specification,
        design: Callable[[Specification], list[Attempt]],
        redesign: Callable[[Attempt, int], Attempt],
    ) -> None:
        self._spec, self._design, self._redesign = spec, design, redesign
        self._fewest = 2 if spec.case.antenna and spec.case.antenna.feed == "centre" else 1
        self.tried: dict[int, Candidate] = {}

    def choose(self) -> tuple[Candidate, Candidate]:
        """The design to offer, and the one with the fewest layers for the ERP. They are the same if that passes."""
        fewest = latest = self._reach_the_erp()
        for _ in range(_MOST_REMEDIES):
            if self._passing() or not (layers := self._remedy(latest)):
                break
            try:
                latest = self._at(layers)
            except (CaseError, SolveError):  # the order still has its own design
                break
        return min(self._passing(), key=lambda one: one.layers, default=fewest), fewest

    def _passing(self) -> list[Candidate]:
        return [one for one in self.tried.values() if one.spare_db >= 0 and one.best.passes]

    def _reach_the_erp(self) -> Candidate:
        """Each design's own gain gives the next count, until one reaches the ERP and one layer fewer would not."""
        layers = max(math.ceil(estimated_layers(self._spec.case)), self._fewest)
        layers = _LONGEST_USUAL if layers > MOST_LAYERS else layers
        too_few, enough = self._fewest - 1, MOST_LAYERS + 1
        for step in range(_MOST_STEPS + 1):
            made = self._at(layers)
            too_few, enough = (too_few, layers) if made.spare_db >= 0 else (layers, enough)
            layers = max(made.layers_needed, too_few + 1)
            if layers >= enough or (step >= _MOST_STEPS - 1 and enough in self.tried):
                break
            if step == _MOST_STEPS - 1:  # the last try must not fall short again
                layers = min(layers + 2, MOST_LAYERS)
        return self.tried.get(enough, made)

    def _remedy(self, latest: Candidate) -> int | None:
        """The next count to try. More layers need less power, and fewer hold their beam better across the band."""
        best, layers = latest.best, latest.layers
        if best.passes:
            return None
        if layers < _SHORTEST_USUAL and not best.meets_the_rest:
            layers += max(layers // 2, 1)
        elif missed_by_the_schedule(latest.antenna):
            layers = min(round(_SHORTER * layers), _LONGEST_USUAL)
        elif best.meets_the_rest and latest.spare_db >= 0:
            # The power falls with each layer added, and a slot's own power falls twice as fast.
            layers = math.ceil(layers * from_db(-min(best.margin / 2, best.heat_margin) + 0.2))
        return None if layers in self.tried or layers > MOST_LAYERS else layers

    def _at(self, layers: int) -> Candidate:
        """With the parts of the nearest design if they serve as well there, and otherwise with parts of its own."""
        near = min(self.tried.values(), key=lambda one: abs(math.log(one.layers / layers)), default=None)
        attempts = []
        if near and max(layers / near.layers, near.layers / layers) <= _SAME_PARTS:
            try:
                attempts = [self._redesign(near.best, layers)]
            except (CaseError, SolveError):  # these parts cannot be tuned for so many layers
                attempts = []
        if not (near and attempts) or _is_worse(attempts[0], near.best, self._spec.limits.spare):
            attempts += self._design(self._spec.with_layers(layers))
        self.tried[layers] = Candidate(attempts)
        return self.tried[layers]


def _is_worse(made: Attempt, near: Attempt, spare: float) -> bool:
    return (near.passes and not made.passes) or made.margin < spare <= near.margin


def fill_order(chooser: LayerChooser) -> DesignedAntenna:
    chosen, fewest = chooser.choose()
    design = explained(chosen.best, chosen.attempts)
    assert isinstance(design, DesignedAntenna)
    said = _departures(chosen, fewest, chooser.tried)
    nearest = [] if design.passes else [nearest_order(list(chooser.tried.values()))]
    reason = " ".join(filter(None, [design.choice.reason, *nearest]))
    return replace(
        design,
        choice=replace(design.choice, chosen=("antenna.layers", *design.choice.chosen), reason=reason),
        caveats=(*said, *design.caveats),
        warnings=(*filter(None, [reason]), *said, *(text for text in design.warnings if text != design.choice.reason)),
    )


def _departures(chosen: Candidate, fewest: Candidate, tried: dict[int, Candidate]) -> list[str]:
    """Why the design has more layers than its gain alone would need."""
    if chosen.layers > fewest.layers and fewest.spare_db >= 0:
        missed = listed(dict.fromkeys(f"the {limit.name}" for limit in fewest.antenna.limits if not limit.met))
        return [
            f"{_layers(fewest.layers)} would reach the ERP, but that design misses the limit on {missed or 'tuning'}. "
            f"This one has {chosen.layers}, with {chosen.spare_db:.2f} dB of gain to spare."
        ]
    if chosen.spare_db >= 0 and 1 < chosen.layers > chosen.layers_needed and chosen.layers - 1 not in tried:
        return [f"The gain has {chosen.spare_db:.2f} dB to spare, and no design with one layer fewer was tried."]
    return []


def nearest_order(tried: list[Candidate]) -> str:
    """From the designs that were solved and meet every limit but those on power and ERP."""
    usable = [one for one in tried if one.best.meets_the_rest]
    if not usable:
        counts = listed(map(str, sorted(one.layers for one in tried)))
        return f"No order near this one was found to pass, with {counts} layers. Relax the limits that are missed."
    near = max(usable, key=lambda one: min(from_db(one.spare_db), 1.0) * min(one.headroom, 1.0))
    antenna, scale = near.antenna, min(near.headroom, 1.0)
    assert antenna.case.system
    pairs = list(zip(antenna.case.system.stations, antenna.stations, strict=True))
    orders = listed(
        (
            f"an ERP of {show_power(scale * beam.erp_w, 3)}"
            if station.erp
            else f"a power of {show_power(scale * station.power, 3)}"
        )
        + f" on {beam.name}" * (len(pairs) > 1)
        for station, beam in pairs
    )
    said = f"The nearest order that was found to pass has {orders}, with antenna.layers = {near.layers}."
    needed = sum(
        beam.input_power_w * (station.erp or beam.erp_w) / beam.erp_w for station, beam in pairs
    )  # for every ERP that was ordered
    allowed = near.headroom * sum(beam.input_power_w for beam in antenna.stations)
    if needed <= allowed:
        return f"{said} That antenna would reach the whole ERP if {rounded_up(needed)} were available."
    return f"{said} The whole ERP would need {rounded_up(needed)}, and it is rated for only {show_power(allowed)}."


def _layers(count: int) -> str:
    return "One layer" if count == 1 else f"{count} layers"
