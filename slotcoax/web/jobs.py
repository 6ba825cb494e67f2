"""The searches and designs that change the case. Each runs in a worker process, and answers as an edit does."""

import pickle
import tempfile
from pathlib import Path
from typing import Any

import slotcoax
from slotcoax.case.editing.draft import Draft
from slotcoax.case.editing.edits import remove_the_schedule, start_an_antenna
from slotcoax.case.editing.searches import free_for_a_design, free_for_a_fit, take_answer
from slotcoax.web.order import Json, Order, changed
from slotcoax.web.tasks import antenna_view, self_contained, tell_progress
from slotcoax.web.words import blocks_of

_BOUNDS = {"lower": "its lower bound", "upper": "its upper bound", "fit": "the edge of what fits"}
_OF_A_LAYER = ("slot", "coupler", "system")


def fresh_case(folder: Path, **starter: Any) -> slotcoax.Case:
    """A plain layer, with no name or plans. It keeps its [antenna] only if its layers were asked for."""
    slotcoax.new_case(path := folder / "example.toml", "d", overwrite=True, **starter)
    case = slotcoax.load_case(path, {"name": None})
    return case.without_plans().model_copy(update={"antenna": case.antenna if starter.get("layers") else None})


def afresh(order: Order) -> Json:
    """A new case for the draft's first station and its number of layers."""
    draft = order.draft
    given = {name: draft.get(f"system.stations.0.{name}") for name in ("channel", "power")}
    given["layers"] = None if "antenna.layers" in draft.chosen else draft.get("antenna.layers")
    if (draft.get("system.channel_plan") or "us") != "us":  # a new case counts its channels as the US does
        given["channel"] = None
    starter = {name: str(value) for name, value in given.items() if value is not None}
    with tempfile.TemporaryDirectory() as folder:
        try:
            case = fresh_case(Path(folder), units=draft.units, **starter)
        except slotcoax.CaseError:  # starting afresh must get out of any case, however wrong
            case = fresh_case(Path(folder), units=draft.units)
    said = ["This is a new case. Undo brings the earlier one back."]
    return changed(order._replace(draft=Draft.of(case)), said) | {"is_another_case": True, "view": "layer"}


def optimise(order: Order) -> Json:
    levels = {f"optimize.{name}": level for name, level in order.options.levels.items()}
    optimum = slotcoax.optimize_coupler((case := self_contained(order)).replace(levels), progress=tell_progress)
    bounds = [f"{name.replace('_', ' ')} at {_BOUNDS.get(side, side)}" for name, side in optimum.active_bounds.items()]
    gains = {"By the RF onset of breakdown": optimum.onset_gain_db, "At the same fraction": optimum.gain_at_share_db}
    said = [
        f"Gained {optimum.gain_db:+.2f} dB in {optimum.solves} solves.",
        *(f"{basis} the gain is {gain:+.2f} dB." for basis, gain in gains.items() if gain is not None),
        *[f"The best coupler lies on a bound: {'; '.join(bounds)}."] * bool(bounds),
        *filter(None, [optimum.shortfall, *optimum.warnings]),
        *take_answer(order.draft, case, optimum.best_case, _OF_A_LAYER),
    ]
    return changed(order, dict.fromkeys(said)) | {"sheet": {"title": "The search", "blocks": blocks_of(optimum)}}


def tune(order: Order) -> Json:
    tuning = slotcoax.tune_layer(case := self_contained(order), progress=tell_progress)
    take_answer(order.draft, case, tuning.best_case, _OF_A_LAYER)
    return changed(order, [tuning.shortfall or f"Tuned to {100 * tuning.radiated:.3g} % at resonance."])


def fit_fins(order: Order) -> Json:
    free_for_a_fit(order.draft)
    fit = slotcoax.fit_fins(case := order.case(), progress=tell_progress)
    take_answer(order.draft, case, fit.case, ("slot", "fins", "antenna"))
    had_a_schedule = bool(remove_the_schedule(order.draft))
    blocks = blocks_of(fit)
    said = [block["text"] for block in blocks if block.get("tone") in ("pass", "fail", "warning")]
    said += ["The schedule was for the earlier fins, and Undo brings both back."] * had_a_schedule
    said += ["Press Design for the layers that go with them."]
    return changed(order, said) | {"sheet": {"title": "The fit", "blocks": blocks}}


def schedule(order: Order) -> Json:
    """Design the layers, for the line, slot and coupler as they are."""
    start_an_antenna(order.draft)
    said = ["This schedule replaces the earlier one, which Undo brings back."] * bool(remove_the_schedule(order.draft))
    result = slotcoax.solve_antenna(case := self_contained(order), progress=tell_progress)
    take_answer(order.draft, case, result.case, ("antenna",))
    return _with_antenna(order, said, result)


def design(order: Order) -> Json:
    draft = order.draft
    if any("erp" in station for station in draft.get("system.stations") or ()):
        start_an_antenna(draft)
    if "antenna" not in draft.case and "line" in draft.case and "coupler" in draft.case:
        raise slotcoax.CaseError("antenna.layers", "is missing; type the number of layers")
    said = free_for_a_design(draft, order.options.keep)
    result = slotcoax.design(spec := draft.read_specification(order.uploads), progress=tell_progress)
    said += take_answer(draft, spec.case, result.case)
    if isinstance(result, slotcoax.AntennaResult):
        return _with_antenna(order, said, result)
    sheet = {"title": "The design", "blocks": blocks_of(result)}
    return changed(order, [*filter(None, [result.shortfall]), *said]) | {"sheet": sheet, "view": "layer"}


def _with_antenna(order: Order, said: list[str], result: slotcoax.AntennaResult) -> Json:
    return changed(order, said) | {"result": antenna_view(result), "pickled": pickle.dumps(result), "view": "antenna"}
