"""The searches and designs that change the case. Each runs in a worker process, and answers as an edit does."""

import pickle
import tempfile
from pathlib import Path
from typing import Any

import slotcoax
from slotcoax.case.editing.draft import Draft, editable_tables, own_files
from slotcoax.case.editing.edits import remove_the_schedule, start_an_antenna
from slotcoax.case.editing.searches import free_for_a_design, free_for_a_fit, hardware_of, take_answer
from slotcoax.web.order import Json, Order, changed, refusal, upload_id
from slotcoax.web.tasks import antenna_view, self_contained, tell_progress
from slotcoax.web.words import REFERENCE_ARGUMENT, blocks_of, figure_of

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


def compare(order: Order) -> Json:
    """Rank the dropped parts and cases against the draft's own coupler. The draft stays as it is."""
    comparison = slotcoax.compare(self_contained(order), order.files(), progress=tell_progress)
    rated = {row.name: row.result.case for row in comparison.ranking if row.result}
    offers = [
        {"label": f"Take {name}", "edits": [{"hardware": hardware_of(case), "upload": upload_id(own_files(case))}]}
        for name, case in rated.items()
    ]
    blocks = blocks_of(comparison)
    sheet = {"title": "The comparison", "blocks": blocks, "figure": figure_of(comparison), "offers": offers}
    said = [blocks[0]["text"] if rated else "No layer could be tuned and rated."]
    return changed(order, said) | {"sheet": sheet, "shows_sheet": True, "files": [*map(own_files, rated.values())]}


def calibrate(order: Order) -> Json:
    """An answer with no ``draft`` asks what only the user knows, and ``offers`` the same job with each answer."""
    case, options = order.case(), order.options
    again = {"job": "calibrate"} | options.model_dump(include={"uploads", "layer", "is_in_the_line"})
    if options.layer is None and (rows := case.antenna and case.antenna.schedule):
        labels = ["That of the Layer view", *(f"Layer {number}" for number in range(1, len(rows) + 1))]
        offers = [{"label": label, "run": again | {"layer": number}} for number, label in enumerate(labels)]
        return {"question": "Which layer was measured? They are numbered from the bottom.", "offers": offers}
    line = case.line
    ohms = slotcoax.analytic.fields.coax_impedance(line.inner_radius, line.bore_radius, line.offset or 0.0)
    layer, reference = options.layer or None, float(ohms) if options.is_in_the_line else None
    try:
        fit = slotcoax.calibrate(case, order.files()[0], layer=layer, reference=reference, progress=tell_progress)
    except slotcoax.CaseError as error:
        if reference or REFERENCE_ARGUMENT not in error.problem:
            raise
        offer = {"label": "It was calibrated in the line's own impedance", "run": again | {"is_in_the_line": True}}
        return {"refusal": refusal(error), "offers": [offer]}
    said = ["It replaces the earlier calibration, which Undo brings back."] * bool(case.calibration)
    order.draft.put("calibration", editable_tables(fit.case)["calibration"])
    said += ["Press Design for a schedule that allows for it."] * bool(order.draft.get("antenna.schedule"))
    blocks = blocks_of(fit)
    found = [block["text"] for block in blocks if block.get("tone") in ("title", "warning")]
    sheet = {"title": "The calibration", "blocks": blocks, "figure": figure_of(fit)}
    return changed(order, [*found, *said]) | {"sheet": sheet, "shows_sheet": True}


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
    # The layer's own rating does not know what the design was asked for, so a miss is said here.
    blocks = blocks_of(result)
    missed = [f"The design is {block['text']}" for block in blocks if block.get("tone") == "fail"]
    said = [*missed[: result.verdict == "NOT MET"], *filter(None, [result.shortfall]), *said]
    return changed(order, said) | {"sheet": {"title": "The design", "blocks": blocks}, "view": "layer"}


def _with_antenna(order: Order, said: list[str], result: slotcoax.AntennaResult) -> Json:
    return changed(order, said) | {"result": antenna_view(result), "pickled": pickle.dumps(result), "view": "antenna"}
