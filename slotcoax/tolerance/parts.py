"""Parts that are made within tolerance, each rated as ``solve`` would rate it."""

from collections.abc import Callable, Mapping, Sequence

from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError
from slotcoax.common.pool import Pool
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.cautions import radiates_about
from slotcoax.rating.layer import solve_layer
from slotcoax.rating.response import solve_response
from slotcoax.rating.result import Result, assess, layer_of, loading_of
from slotcoax.rating.stress import Loading
from slotcoax.rating.voltages import Excitation
from slotcoax.tolerance.deviations import Deviation, deviate, tolerance_plan

Name = tuple[tuple[str, float], ...]


class Parts:
    """The parts of one layer. ``case`` is the layer as it was given, and ``nominal`` is its rating.

    In an antenna, each part is rated under the nominal layer's own excitation. ``tick`` is called after each rating.
    """

    def __init__(
        self, case: Case, nominal: Result, pool: Pool, tick: Callable[[], None], in_an_antenna: bool = False
    ) -> None:
        self.nominal, self.limits, self._pool, self.tick = nominal, tolerance_plan(case).limits, pool, tick
        self._case = case.without_plans().model_copy(update={"system": nominal.case.system, "air": nominal.case.air})
        self.in_an_antenna, loading = in_an_antenna, loading_of(nominal)
        self._drive = (loading.excitations, loading.derating) if in_an_antenna and loading else (None, None)
        self.accuracy = layer_of(nominal).accuracy
        self.tested_peak = layer_of(nominal).dc_peak if case.air.model == "hipot" else None
        self.rated: dict[Name, Result] = {(): nominal}
        self.misfits: dict[Name, CaseError] = {}
        self._fitting: set[Name] = {()}

    def case_of(self, deviation: Deviation) -> Case:
        return deviate(self._case, deviation)

    def fits(self, deviation: Deviation) -> bool:
        """Whether the part can be built and is within the range of the model. This needs no solve."""
        if (name := name_of(deviation)) not in self._fitting and name not in self.misfits:
            try:
                check_buildable(self.case_of(deviation), self.accuracy)
                self._fitting.add(name)
            except CaseError as error:
                self.misfits[name] = error
        return name in self._fitting

    def rate(self, deviations: Sequence[Deviation]) -> None:
        """Add those that fit to ``rated``."""
        new = list(
            dict.fromkeys(name_of(one) for one in deviations if self.fits(one) and name_of(one) not in self.rated)
        )
        wave, stated = self.nominal.wave, self._case.system and self._case.system.stated_fraction
        tuned_to = wave.radiated_at_centre if wave and stated and radiates_about(wave, stated) else None
        common = self.accuracy, self.tested_peak, bool(wave), tuned_to, *self._drive
        calls = [(self.case_of(dict(name)), *common) for name in new]
        self.rated |= zip(new, self._pool.map(_rate_part, calls, self.tick), strict=True)


def name_of(deviation: Deviation) -> Name:
    return tuple(sorted(deviation.items()))


def _rate_part(
    part: Case,
    accuracy: Accuracy,
    tested_peak: float | None,
    in_full_wave: bool,
    tuned_to: float | None,
    excitations: Sequence[Excitation] | None,
    derating: Mapping[str, float] | None,
) -> Result:
    """``tuned_to`` is the nominal part's radiated fraction, if that is about the stated one."""
    if not (in_full_wave and part.system):
        return assess(part, solve_layer(part.design, accuracy), tested_peak)
    response = solve_response(part, accuracy.wave_tolerance, find_resonance=not excitations)
    if tuned_to:  # nobody tunes a part again, so one that radiates less is not rated as if it radiated more
        stated = min(max((part.system.stated_fraction or 0) * response.radiated / tuned_to, 1e-9), 1.0)
        part = part.model_copy(update={"system": part.system.model_copy(update={"radiated": stated, "layers": None})})
    loading = Loading(response, excitations or response.alone(), derating)
    return assess(part, solve_layer(part.design, accuracy), tested_peak, loading)
