"""The page's tasks. Each runs in a worker process, takes and returns plain data, and uses the public API."""

import base64
import json
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import slotcoax
from slotcoax.case.schema.licence import read_pattern
from slotcoax.case.specification import read_specification
from slotcoax.common.worker import tell_parent

Json = dict[str, Any]
Files = dict[str, dict[str, bytes]]  # by upload, and then by name
_LATEST: list[slotcoax.Preview] = []  # the last preview, whose mesh the next one moves
_ANTENNA: dict[str, slotcoax.AntennaResult] = {}  # the last antenna, by its case, kept for downloads
_MARGIN = 0.05  # of the frequency, on each side of the stations in the band's chart


def _case(request: Json, files: Files) -> slotcoax.Case:
    content = json.dumps({"case": request["case"]}).encode()
    return slotcoax.read_case(content, files=files.get(str(request.get("upload")), {}))


def _tested(request: Json, files: Files) -> slotcoax.Case | None:
    return _case(request["tested"], files) if request.get("tested") else None


def _self_contained(request: Json, files: Files) -> slotcoax.Case:
    """The case with the hi-pot level that its own shape would have withstood, since a file cannot name another."""
    case, tested = _case(request, files), _tested(request, files)
    if not (tested and case.air.model == "hipot"):
        return case
    return case.model_copy(update={"air": slotcoax.rate(case, tested=tested).case.air})


def for_the_form(case: slotcoax.Case) -> tuple[Json, dict[str, bytes]]:
    """The case's tables, without the defaults that the form would show as choices, and the coupler's file."""
    tables, drawing = case.to_dict(), case.coupler and case.coupler.drawing
    if not case.air.has_temperature:
        del tables["air"]["temperature"]
    for index, station in enumerate(case.system.stations if case.system else ()):
        if not station.has_bandwidth:
            del tables["system"]["stations"][index]["bandwidth"]
    if case.optimize:
        tables["optimize"] = case.optimize.write()
    for plan, key in (("optimize", "file"), ("sweep", "coupler.file")):
        if key in tables.get(plan, ()):
            problem = "names a file, which the page cannot open; remove it, or use the command"
            raise slotcoax.CaseError(f"{plan}.{key}", problem, case.source)
    if not drawing:
        return tables, {}
    tables["coupler"]["file"] = drawing.name
    return tables, {drawing.name: drawing.content}


def fresh_case(folder: Path, **starter: Any) -> slotcoax.Case:
    """A plain layer, with no name or plans. It keeps its [antenna] only if its layers were asked for."""
    slotcoax.new_case(path := folder / "example.toml", "d", overwrite=True, **starter)
    case = slotcoax.load_case(path, {"name": None})
    return case.without_plans().model_copy(update={"antenna": case.antenna if starter.get("layers") else None})


def afresh(request: Json, _: Files) -> Json:
    given = request["starter"] if isinstance(request.get("starter"), dict) else {}
    starter = {name: str(given[name]) for name in ("units", "channel", "power", "layers") if name in given}
    with tempfile.TemporaryDirectory() as folder:
        return for_the_form(fresh_case(Path(folder), **starter))[0]


def open_case(content: bytes, files: dict[str, bytes]) -> tuple[Json, dict[str, bytes]]:
    return for_the_form(slotcoax.read_case(content, files=files))


def warm_up(request: Json, files: Files, whole: bool) -> None:
    """The first solve in a process pays for its imports, so it is made before anyone waits for it."""
    with suppress(slotcoax.SlotcoaxError):
        (rate if whole else preview)(request, files)


def _tell(done: int, total: int | None) -> None:
    tell_parent((done, total))


def preview(request: Json, files: Files) -> Json:
    """To keep up with a drag, this is the static rule, scaled to agree with the last verdict."""
    case = _case(request, files)
    if drive := request.get("hold"):
        case = slotcoax.hold_drive(case, float(drive))
    line, slot = request.get("volts") or (1.0, 0.5)
    return _look(case, _tested(request, files), (float(line), float(slot)), request.get("ratios") or {})


def _look(
    case: slotcoax.Case, tested: slotcoax.Case | None, voltages: tuple[float, float] | None, ratios: Json
) -> Json:
    _LATEST[:] = [look := slotcoax.preview(case, *_LATEST, tested=tested, volts=voltages)]
    hotspots = {name: _scaled(spot, float(ratios.get(name, 1))) for name, spot in look.hotspots.items()}
    after, before = (max(spot.peak_per_m for spot in spots.values()) for spots in (hotspots, look.hotspots))
    return {
        "case": for_the_form(look.case)[0],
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
    ratios = {name: result.hotspots[name].peak_per_m / spot.peak_per_m for name, spot in by_rule.items()}
    return {"volts": voltages, "ratios": ratios}


def rate(request: Json, files: Files) -> Json:
    case, tested = _case(request, files), _tested(request, files)
    result = slotcoax.rate(case, tested=tested)
    document = {key: value for key, value in result.to_dict().items() if key != "case"}
    return document | {
        "map": _packed(slotcoax.end_map(result)) if result.ends else None,
        "look": _look(case, tested, None, {}),
        "for_previews": _for_previews(case, result),
        "azimuth": _azimuth(case),
        "hipot_voltage_v": result.case.air.hipot_voltage,
    }


def _azimuth(case: slotcoax.Case) -> Json | None:
    """None for a case that has no pattern, such as a closed pipe."""
    with suppress(slotcoax.CaseError):
        return {key: value for key, value in slotcoax.azimuth_pattern(case).to_dict().items() if key != "case"}
    return None


def pattern_table(request: Json, files: Files) -> Json:
    """The rows of an uploaded table, read as a case file's ``antenna.pattern`` would be."""
    table: Json = {"pattern": str(request.get("name"))}
    read_pattern(table, {"files": files.get(str(request.get("upload")), {})})
    return {"rows": table["pattern"], "remarks": table.get("remarks", ())}


def fit_fins(request: Json, files: Files) -> Json:
    fit = slotcoax.fit_fins(_case(request, files), progress=_tell)
    return fit.to_dict() | {"case": for_the_form(fit.case)[0]}


def band(request: Json, files: Files) -> Json:
    case = _case(request, files)
    bands = [one.edges for one in case.system.stations] if case.system else []
    low, high = case.system.edges if case.system else (0, 0)
    try:
        wave = slotcoax.solve_wave(case, np.linspace(low * (1 - _MARGIN), high * (1 + _MARGIN), 41).tolist())
    except slotcoax.CaseError:  # the margin may reach past what the model holds for
        wave = slotcoax.solve_wave(case, np.linspace(low, high, 41).tolist())
    return {"points": [point.to_dict() for point in wave.points], "stations": bands}


def optimise(request: Json, files: Files) -> Json:
    optimum = slotcoax.optimize_coupler(_self_contained(request, files), progress=_tell)
    keys = ("gain_db", "gain_at_share_db", "onset_gain_db", "solves", "active_bounds", "warnings")
    said = {key: getattr(optimum, key) for key in keys}
    return said | {"case": for_the_form(optimum.best_case)[0]}


def tune(request: Json, files: Files) -> Json:
    tuning = slotcoax.tune_layer(_self_contained(request, files), progress=_tell)
    return {"case": for_the_form(tuning.best_case)[0], "radiated": tuning.radiated, "shortfall": tuning.shortfall}


def antenna(request: Json, files: Files) -> Json:
    return _for_the_view(_antenna(_self_contained(request, files)))


def design(request: Json, files: Files) -> Json:
    content = json.dumps({"case": request["case"]}).encode()
    spec = read_specification(content, files.get(str(request.get("upload")), {}))
    if not spec.case.antenna:
        raise slotcoax.CaseError("antenna.layers", "is missing; type the number of layers")
    result = slotcoax.design(spec, progress=_tell)
    assert isinstance(result, slotcoax.AntennaResult)
    return _for_the_view(_kept(result))


def _for_the_view(result: slotcoax.AntennaResult) -> Json:
    """The result with its curves. ``elevation`` has three for each station: its centre, and its band's two edges."""
    reach, tilts = max(300 / len(result.layers), 10), [station.centre.tilt_deg for station in result.stations]
    depressions = np.linspace(max(min(0, *tilts) - reach / 2, -90), min(max(0, *tilts) + reach, 90), 301)

    def curve(frequency: float) -> list[list[float]]:
        return np.column_stack([depressions, result.elevation(depressions, frequency)]).round(4).tolist()

    return result.to_dict() | {
        "case": for_the_form(result.case)[0],
        "elevation": [[curve(at.frequency_hz) for at in (one.centre, *one.edges)] for one in result.stations],
        "azimuth": _azimuth(result.case),
    }


def _antenna(case: slotcoax.Case) -> slotcoax.AntennaResult:
    return _ANTENNA.get(json.dumps(case.to_json_data())) or _kept(slotcoax.solve_antenna(case, progress=_tell))


def _kept(result: slotcoax.AntennaResult) -> slotcoax.AntennaResult:
    _ANTENNA.clear()
    _ANTENNA[json.dumps(result.case.to_json_data())] = result
    return result


DOWNLOADS: dict[str, Callable[[slotcoax.Case, Path], object]] = {
    "case.toml": slotcoax.save_case,
    "report.html": lambda case, path: slotcoax.write_report(case.replace({"optimize": None}), path, progress=_tell),
    **dict.fromkeys(
        ("coupler.dxf", "coupler.step"), lambda case, path: slotcoax.export_coupler(slotcoax.rate(case), path)
    ),
    **dict.fromkeys(
        ("schedule.csv", "input.s1p", "antenna.html"), lambda case, path: slotcoax.export_antenna(_antenna(case), path)
    ),
    "elevation.csv": lambda case, path: slotcoax.export_pattern(_antenna(case), path, "elevation"),
    "azimuth.csv": lambda case, path: slotcoax.export_pattern(_antenna(case), path, "azimuth"),
    "patterns.zip": lambda case, path: slotcoax.export_pattern(_antenna(case), path),
    "shop.zip": lambda case, path: slotcoax.export_shop_package(_antenna(case), path),
}


def download(request: Json, files: Files, name: str, scratch: Path) -> bytes:
    """The bytes of a download. It is first written to ``scratch``, a path in the server's own folder."""
    DOWNLOADS[name](_self_contained(request, files), scratch)
    return scratch.read_bytes()


def _packed(field_map: slotcoax.FieldMap) -> Json:
    arrays = {
        "points": (field_map.points_mm, "<f4"),
        "triangles": (field_map.triangles, "<u4"),
        "field": (field_map.field_per_m, "<f4"),
    }
    return {
        name: base64.b64encode(np.asarray(values, kind).tobytes()).decode() for name, (values, kind) in arrays.items()
    }
