"""The results that follow the form. Each task runs in a worker process, and returns plain data."""

import base64
import pickle
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

import slotcoax
from slotcoax.case.editing.draft import editable_tables, own_files
from slotcoax.case.editing.stale import SCHEDULE_KEYS
from slotcoax.case.save import case_text
from slotcoax.common.worker import tell_parent
from slotcoax.web.order import Json, Order
from slotcoax.web.words import verdict_of

_LATEST: list[slotcoax.Preview] = []  # the last preview, whose mesh the next one moves
_MARGIN = 0.05  # of the frequency, on each side of the stations in the band's chart


def tell_progress(done: int, total: int | None) -> None:
    tell_parent((done, total))


def self_contained(order: Order) -> slotcoax.Case:
    """The case with the hi-pot level that its own shape would have withstood, since a file cannot name another.

    This holds under any air model, because the file's model can be changed later.
    """
    case, tested = order.case(), order.tested()
    if not tested or tested.design[:3] == case.design[:3]:
        return case
    level = slotcoax.rate(case.replace({"air.model": "hipot"}), tested=tested).case.air.hipot_voltage
    return case.model_copy(update={"air": case.air.model_copy(update={"hipot_voltage": level})})


def _as_downloaded(case: slotcoax.Case) -> slotcoax.Case:
    """A file rounds each length in its 13th digit, and even that can change a 3D mesh, and so a rating's 4th."""
    return slotcoax.read_case(case_text(case, Path.cwd()).encode(), files=own_files(case))


def warm_up(order: Order, whole: bool) -> None:
    """The first solve in a process pays for its imports, so it is made before anyone waits for it."""
    with suppress(slotcoax.SlotcoaxError):
        (rate if whole else preview)(order)


def preview(order: Order) -> Json:
    """To keep up with a drag, this is the static rule, scaled to agree with the last verdict."""
    case, options = order.case(), order.options
    if options.hold:
        case = slotcoax.hold_drive(case, options.hold)
    return _look(case, order.tested(), options.volts or (1.0, 0.5), options.ratios)


def _look(
    case: slotcoax.Case, tested: slotcoax.Case | None, voltages: tuple[float, float] | None, ratios: Json
) -> Json:
    _LATEST[:] = [look := slotcoax.preview(case, *_LATEST, tested=tested, volts=voltages)]
    hotspots = {name: _scaled(spot, ratios.get(name, 1)) for name, spot in look.hotspots.items()}
    after, before = (max(spot.peak_per_m for spot in spots.values()) for spots in (hotspots, look.hotspots))
    return {
        "case": editable_tables(look.case),
        "hotspots": {name: spot.to_dict() for name, spot in hotspots.items()},
        "drive": look.drive,
        "coupling": look.coupling,
        "map": _packed(replace(look.map, field_per_m=look.map.field_per_m * after / before)),
        "metal": {name: [loop.round(3).tolist() for loop in loops] for name, loops in look.metal_mm.items()},
        "exterior": {name: [loop.round(3).tolist() for loop in loops] for name, loops in look.exterior_mm.items()},
    }


def _scaled(spot: slotcoax.Hotspot, ratio: float) -> slotcoax.Hotspot:
    field, safety = spot.field_v_per_m and spot.field_v_per_m * ratio, spot.safety_factor and spot.safety_factor / ratio
    return replace(spot, peak_per_m=spot.peak_per_m * ratio, field_v_per_m=field, safety_factor=safety)


def _for_previews(case: slotcoax.Case, result: slotcoax.Result) -> Json:
    """The voltages of this verdict, and each of its hotspots over the static rule's for those voltages."""
    if not (slot := result.slot_field and result.slot_field.volts_per_line_volt):
        return {}
    voltages = (result.wave.line_volts if result.wave else 1.0, slot)
    by_rule = slotcoax.preview(case, *_LATEST, volts=voltages).hotspots
    rated = {name: spot.peak_per_m for name, spot in result.hotspots.items() if name in by_rule}
    return {"volts": voltages, "ratios": {name: peak / by_rule[name].peak_per_m for name, peak in rated.items()}}


def rate(order: Order) -> Json:
    """It is the case as it would be downloaded that is rated, so the command cannot disagree."""
    case, result = order.case(), slotcoax.rate(_as_downloaded(whole := self_contained(order)))
    return {key: value for key, value in result.to_dict().items() if key != "case"} | {
        "words": verdict_of(result),
        "map": _packed(slotcoax.end_map(result)) if result.ends else None,
        "look": _look(case, order.tested(), None, {}),
        "for_previews": _for_previews(whole, result),
        "carried_hipot_v": whole.air.hipot_voltage if whole.air != case.air and case.air.model == "hipot" else None,
    }


def pattern(order: Order) -> Json:
    """The layer's own azimuth pattern. A schedule's comes with the antenna's verdict."""
    case = order.case()
    alone = case.replace({f"antenna.{key}": None for key in SCHEDULE_KEYS}) if case.antenna else case
    return {key: value for key, value in slotcoax.azimuth_pattern(alone).to_dict().items() if key != "case"}


def band(order: Order) -> Json:
    case = order.case()
    bands = [one.edges for one in case.system.stations] if case.system else []
    low, high = case.system.edges if case.system else (0, 0)
    try:
        wave = slotcoax.solve_wave(case, np.linspace(low * (1 - _MARGIN), high * (1 + _MARGIN), 41).tolist())
    except slotcoax.CaseError:  # the margin may reach past what the model holds for
        wave = slotcoax.solve_wave(case, np.linspace(low, high, 41).tolist())
    return {"points": [point.to_dict() for point in wave.points], "stations": bands}


def antenna(order: Order) -> Json:
    """The verdict on the case's own schedule."""
    result = antenna_of(order)
    return {"result": antenna_view(result)} | ({} if order.kept else {"pickled": pickle.dumps(result)})


def antenna_of(order: Order) -> slotcoax.AntennaResult:
    """A result that was kept also holds what its design had to say, which a new analysis would not find."""
    if not order.draft.get("antenna.schedule"):
        raise slotcoax.CaseError("antenna.schedule", "is missing; press Design")
    if not order.kept:
        return slotcoax.solve_antenna(_as_downloaded(self_contained(order)), progress=tell_progress)
    kept, case = pickle.loads(order.kept), order.case()  # the server's own bytes, which never leave it
    unsolved = {name: getattr(case, name) for name in ("name", "display_units", "optimize", "sweep")}
    return replace(kept, case=kept.case.model_copy(update=unsolved))


def antenna_view(result: slotcoax.AntennaResult) -> Json:
    from slotcoax.report.curves import curves_of  # only the workers pay for this import

    return result.to_dict() | {"case": editable_tables(result.case), "words": verdict_of(result)} | curves_of(result)


def _packed(field_map: slotcoax.FieldMap) -> Json:
    arrays = {
        "points": (field_map.points_mm, "<f4"),
        "triangles": (field_map.triangles, "<u4"),
        "field": (field_map.field_per_m, "<f4"),
    }
    return {
        name: base64.b64encode(np.asarray(values, kind).tobytes()).decode() for name, (values, kind) in arrays.items()
    }
