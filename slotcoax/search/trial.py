"""The rating of one design that a search tries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.layer import Layer, solve_layer
from slotcoax.rating.margins import Margins, margins
from slotcoax.rating.response import LayerResponse, solve_response
from slotcoax.rating.result import Result, assess, layer_of, voltages_of
from slotcoax.rating.stress import Loading
from slotcoax.rating.voltages import Excitation
from slotcoax.rating.wave import centre_frequency, is_solved_in_full_wave
from slotcoax.search.resonance import Resonance, find_resonance, resonance_of, solve_near_the_centre
from slotcoax.search.slot_resonance import slot_resonance
from slotcoax.tolerance.nearby import NearbySolver

Levels = dict[str, float]


class Rated(NamedTuple):
    """``levels`` has what may be constrained, in quantities that do not resonate and mostly as logarithms."""

    margins: Margins
    levels: Levels
    resonance: Resonance | None


@dataclass(frozen=True)
class Duty:
    """What the layer that is sought must do.

    It is tuned to radiate the fraction ``tuned_to`` when it is alone on a matched line. In an antenna it radiates the
    fraction ``radiated`` of the input, and ``from_above`` lists the parts of its incident voltage that may arrive from
    the far end of the line.
    """

    tuned_to: float
    radiated: float
    from_above: tuple[float, ...] = ()

    def response(self, case: Case, tolerance: float, find_resonance: bool) -> LayerResponse:
        """In an antenna the band's edges depend on the other layers, so only its centre is solved."""
        assert case.system
        if not self.from_above:
            return solve_response(case, tolerance, find_resonance)
        solved, count = solve_near_the_centre(case, tolerance, probed=True), len(case.system.stations)
        return LayerResponse((solved,) * count, solved.band, centre_frequency(case), np.ones((count, 2)))

    def loading(self, response: LayerResponse, own_fraction: float) -> Loading:
        """The slot voltage is that of the duty, however well the layer is tuned, so the margins vary smoothly."""
        scale = math.sqrt(self.radiated / max(own_fraction, 1e-12))
        if not self.from_above:
            scaled = [one._replace(slot_voltage=scale * one.slot_voltage) for one in response.alone()]
            return Loading(response, scaled, derating={})
        arriving, ones = math.sqrt(self.radiated / self.tuned_to), np.ones(len(self.from_above))
        above, voltage = arriving * np.array(self.from_above, complex), response.samples([response.centre_hz])[2]
        excitation = Excitation(
            response.centre_hz * ones, arriving - above, above, scale * voltage * ones, arriving * ones
        )
        return Loading(response, [excitation] * len(response.stations), derating={})


@dataclass(frozen=True)
class Rater:
    """``tested_peak`` is that of a hi-pot test. ``nearby`` moves one mesh from design to design, in this process."""

    accuracy: Accuracy
    tested_peak: float | None = None
    nearby: NearbySolver | None = None
    is_final: bool = False  # the solves are then those of ``solve``, which can reuse them

    def __call__(self, cases: Sequence[Case], duty: Duty | None) -> Rated | SolveError | CaseError:
        """The design is the first case, and any others are its parts within tolerance. A failure is returned."""
        try:
            return self._rated(cases, duty)
        except (SolveError, CaseError) as error:
            return error

    def _rated(self, cases: Sequence[Case], duty: Duty | None) -> Rated:
        layers = [self._layer(case, duty) for case in cases]
        responses = [self._response(case, duty) for case in cases]
        found, resonance = Margins(), None
        for at, (case, layer, response) in reversed(list(enumerate(zip(cases, layers, responses, strict=True)))):
            loading = Loading(response, response.alone()) if response else None
            if duty and response and responses[0] and case.system:
                unstated = case.system.model_copy(update={"radiated": None, "layers": None})
                case, loading = (
                    case.model_copy(update={"system": unstated}),
                    duty.loading(response, responses[0].radiated),
                )
            result = assess(case, layer, self.tested_peak, loading)
            found |= {name + "'" * at: margin for name, margin in (margins(result) | _beside_the_face(result)).items()}
        levels = {name: math.log(level) for name, level in levels_in(result).items() if name != "radiated"}
        if response:
            if case.dipole and duty and duty.from_above:
                resonance = slot_resonance(case, self.accuracy.wave_tolerance)
            elif len(response.centre.nodes) > 1:
                resonance = resonance_of(response.centre, response.centre_hz)
            else:
                resonance = find_resonance(case, self.accuracy.wave_tolerance)
            levels |= resonance.levels
        return Rated(found, levels, resonance)

    def _layer(self, case: Case, duty: Duty | None) -> Layer:
        if self.nearby:
            return self.nearby.layer(case.design, self.accuracy)
        return solve_layer(case.design, self.accuracy, meanwhile=lambda: self._response(case, duty))

    def _response(self, case: Case, duty: Duty | None) -> LayerResponse | None:
        if not (self.accuracy.wave and is_solved_in_full_wave(case)):
            return None
        return (duty.response if duty else solve_response)(case, self.accuracy.wave_tolerance, self.is_final)


def levels_in(result: Result) -> Levels:
    """The coupling, and where they are solved the drive and the radiated fraction."""
    found = {"coupling": result.field.coupling}
    found |= {"drive": slot.drive} if (slot := layer_of(result).solution.slot) else {}
    found |= {"radiated": result.wave.radiated_at_centre} if result.wave else {}
    return {name: max(level, 1e-12) for name, level in found.items()}


def _beside_the_face(result: Result) -> Margins:
    """A section's coupler has a maximum on its face and one on either side, and the best shape often makes two equal.

    The least margin has a kink there, which no quadratic follows. So the search is given all three.
    """
    if result.ends:  # they are worse than any of the three
        return {}
    solution, voltages, least = layer_of(result).solution, voltages_of(result), margins(result)["coupler"]
    edges, own = solution.mesh.edges, solution.mesh.edges.first_coupler
    heights = solution.surface.edge_maxima(own, (1.0, voltages.slot / voltages.line))
    nearest = np.abs(edges.along(own[:, None], np.linspace(0, 1, 9))).min(axis=1).argmin()
    side = np.sign(edges.curve[own] - edges.curve[own[nearest]])
    return {
        name: least - 20 * math.log10(heights[side == which].max(initial=0.1 * heights.max()) / heights.max())
        for name, which in (("coupler, before", -1), ("coupler", 0), ("coupler, after", 1))
    }
