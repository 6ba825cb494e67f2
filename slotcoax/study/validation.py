"""Checks of the installed solver against closed forms, independent methods and measured breakdown."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from typing import Any, Unpack

import numpy as np

from slotcoax.analytic import fields, onset
from slotcoax.case.model import Case
from slotcoax.common.record import Document, Progress, Record
from slotcoax.rating.accuracy import Accuracy, TolerancesAndEngine, takes_accuracy
from slotcoax.rating.budget import AirState
from slotcoax.rating.cautions import MODEL_DB
from slotcoax.rating.field import gain_db
from slotcoax.rating.heating import Heat
from slotcoax.rating.onset import dc_onset
from slotcoax.rating.result import Result, layer_of, rate
from slotcoax.study.wave import solve_wave

Known = dict[str, Any]
Row = tuple[str, float, float | None, float | None, float]  # quantity, expected, computed, estimate, allowed
# The relative uncertainties of the known answers, including their rounding.
_SECTION_UNCERTAINTY, _SLOT_UNCERTAINTY, _END_UNCERTAINTY = 1e-5, 1.5e-3, 3e-3
_WAVE_UNCERTAINTY = {"radiated": 0.03, "slot_volts": 0.02, "s": 0.004, "surface": 0.04, "real ends": 0.08}
_HEMISPHERE = {
    "name": "hemisphere on a plane",
    "case": {
        "line": {"inner_od": 600, "outer_id": 2000},
        "coupler": {"shape": "d", "radius": 1, "gap": 699, "length": 2},
    },
}
_WALL_CURVATURE = 1e-3  # the hemisphere's radius over the bore's
_MEASURED_AIR = AirState(760.0, 25.0)
_MEASURED_TOLERANCE = 0.06
# The American Institute of Electrical Engineers' early spark-gap table: by diameter (cm), each gap (cm) and its kV.
_SPHERE_GAPS = {
    2.5: {0.58: 20, 0.95: 30, 1.17: 35},
    5: {0.94: 30, 1.50: 45, 2.17: 60},
    10: {1.29: 40, 2.42: 70, 4.25: 110},
}
# Dielectric's rating, as TV Technology gives it in "Is Your Transmission Line Digital TV Ready?".
_PUBLISHED_LINE = {
    "name": "3-1/8 in copper line (Dielectric)",
    "allowable_power_w": 21e3,
    "case": {
        "line": {"size": "3-1/8-50", "wall": "0.049 in"},
        "system": {"vswr": 1, "stations": [{"power": "21 kW", "channel": 39}]},
        "air": {"temperature": "40 degC"},
        "heating": {"inner": "copper", "outer": "copper", "max_inner": "120 degC", "upright": False},
    },
}
_PUBLISHED_TOLERANCE = 0.1
_WIRE_RADII = (0.1, 0.25, 1, 5, 20)  # mm


@dataclass(frozen=True)
class Check(Record):
    """``error`` is relative, unless 0 is expected. ``estimated_error`` is the solver's own, where it makes one."""

    section: str
    quantity: str
    expected: float
    computed: float
    error: float
    estimated_error: float | None
    allowed: float
    passes: bool


@dataclass(frozen=True, eq=False)
class Validation(Document):
    tolerance: float
    checks: tuple[Check, ...]
    derived = ("passes",)

    @property
    def passes(self) -> bool:
        return all(check.passes for check in self.checks)


def reference_sections() -> list[Known]:
    """Sections solved by a boundary-element method on exact arcs."""
    return _stored("reference_fields.json")


def reference_layers() -> list[Known]:
    """Whole layers solved by NGSolve."""
    return _stored("reference_layers.json")


def reference_waves() -> list[Known]:
    """Layers with nearly square ends, solved in full wave by NGSolve on prisms."""
    return _stored("reference_waves.json")


def reference_rounded() -> list[Known]:
    """Layers with real ends, solved in full wave by NGSolve on tetrahedra."""
    return _stored("reference_rounded.json")


def reference_surfaces() -> list[Known]:
    """The largest field on some surfaces of a layer, at one frequency, by NGSolve. Each is good to about 3%."""
    return _stored("reference_surfaces.json")


def at_one_frequency(known: Known) -> Case:
    """A reference layer with next to no bandwidth, since a rating takes the worst over the band."""
    return Case.from_dict(known["case"]).replace({"system.stations.bandwidth": "1 kHz"})


def _stored(name: str) -> list[Known]:
    return json.loads(files(__package__).joinpath(name).read_text(encoding="utf-8"))


@takes_accuracy
def validate(
    *,
    progress: Progress | None = None,
    **tolerances: Unpack[TolerancesAndEngine],
) -> Validation:
    """Solve closed forms and independently solved sections and layers, and compare.

    A value passes if it is within its tolerance and within twice the solver's own estimate, or within the accuracy of
    the known answer if that is coarser. The known full-wave answers are good to 1% for bars with square ends, and to
    several percent for rounded ends. The DC onset of breakdown must be within 6% of measured sphere gaps and of
    Peek's law for corona on wires. The rating for heat must be within 10% of a maker's published one.

    Args:
        **tolerances: How closely to solve.
        progress: Called with the cases done and their number.
    """

    def rated(
        compare: Callable[[Known, Result], Iterator[Row]], wave: bool = False
    ) -> Callable[[Known], Iterator[Row]]:
        read = at_one_frequency if wave else lambda known: Case.from_dict(known["case"])
        return lambda known: compare(known, rate(read(known), wave=wave, **tolerances))

    cases: list[tuple[Known, Callable[[Known], Iterator[Row]]]] = [
        *((known, rated(partial(_section_rows, uncertainty=0.0))) for known in _closed_forms()),
        *((known, rated(partial(_section_rows, uncertainty=_SECTION_UNCERTAINTY))) for known in reference_sections()),
        (_HEMISPHERE, rated(_hemisphere_rows)),
        *((known, rated(_layer_rows)) for known in reference_layers()),
        *((known, partial(_wave_rows, tolerance=Accuracy(**tolerances).wave_tolerance)) for known in reference_waves()),
        *((known, rated(_rounded_rows, wave=True)) for known in reference_rounded()),
        *((known, rated(_surface_rows, wave=True)) for known in reference_surfaces()),
        *((known, _sphere_gap_rows) for known in _sphere_gaps()),
        *((known, rated(_corona_rows)) for known in _wires()),
        (_PUBLISHED_LINE, _heating_rows),
    ]
    checks = []
    for done, (known, compare) in enumerate(cases, 1):
        for quantity, expected, computed, estimate, allowed in compare(known):
            value = math.nan if computed is None else computed
            error = abs(value / expected - 1) if expected else value
            checks.append(Check(known["name"], quantity, expected, value, error, estimate, allowed, error <= allowed))
        if progress:
            progress(done, len(cases))
    return Validation(Accuracy(**tolerances).tolerance, tuple(checks))


def _wave_rows(known: Known, tolerance: float) -> Iterator[Row]:
    (point,) = solve_wave(Case.from_dict(known["case"]), wave_tolerance=tolerance).points
    yield "radiated fraction", known["radiated"], point.radiated, point.relative_error, _WAVE_UNCERTAINTY["radiated"]
    yield (
        "slot voltage",
        known["slot_volts"],
        point.slot_volts,
        point.relative_error / 2,
        _WAVE_UNCERTAINTY["slot_volts"],
    )
    for name in ("s11", "s21"):
        yield f"error in {name}", 0.0, math.dist(getattr(point, name), known[name]), None, _WAVE_UNCERTAINTY["s"]


def _rounded_rows(known: Known, result: Result) -> Iterator[Row]:
    assert result.wave
    yield (
        "radiated fraction",
        known["radiated"],
        result.wave.radiated,
        result.wave.relative_error,
        _WAVE_UNCERTAINTY["real ends"],
    )
    short = gain_db(known["ends_peak_per_m"], result.hotspots["ends"].peak_per_m)
    yield "ends too low by, dB", 0.0, max(short, 0.0), None, MODEL_DB


def _surface_rows(known: Known, result: Result) -> Iterator[Row]:
    """Two hotspots may be too high: the coupler's, known only at its middle, and the ends', which errs safe."""
    allowed = _WAVE_UNCERTAINTY["real ends" if "ends" in known["peak_per_m"] else "surface"]
    too_low = MODEL_DB + 20 * math.log10(1 + layer_of(result).accuracy.end_tolerance)
    for name, peak in known["peak_per_m"].items():
        spot = result.hotspots[name]
        if name in ("coupler", "ends"):
            yield f"{name} too low by, dB", 0.0, max(gain_db(peak, spot.peak_per_m), 0.0), None, too_low
        else:
            yield f"{name} in full wave, 1/m", peak, spot.peak_per_m, spot.relative_error, allowed


def _section_rows(known: Known, result: Result, uncertainty: float) -> Iterator[Row]:
    field, tolerance = result.field, layer_of(result).accuracy.tolerance
    allowed = max(uncertainty, min(tolerance, max(2 * field.relative_error, 1e-5)))
    for name, peak in known["peak_per_m"].items():
        yield f"{name} peak, 1/m", peak, field.peak_per_m[name], field.relative_error, allowed
    yield (
        "capacitance, pF/m",
        1e12 * known["capacitance_f_per_m"],
        1e12 * field.capacitance_f_per_m,
        None,
        max(tolerance, uncertainty),
    )
    if known.get("coupling"):
        yield "coupling", known["coupling"], field.coupling, None, max(tolerance, uncertainty)


def _layer_rows(known: Known, result: Result) -> Iterator[Row]:
    slot, ends, accuracy = result.slot_field, result.ends, layer_of(result).accuracy
    assert slot and ends
    allowed_2d = _SLOT_UNCERTAINTY + accuracy.tolerance
    allowed_3d = min(
        2 * ends.relative_error + _END_UNCERTAINTY, max(accuracy.end_tolerance, ends.relative_error + _END_UNCERTAINTY)
    )
    for name, peak in known["slot_peak_per_m"].items():
        yield f"slot's {name} peak, 1/m", peak, slot.peak_per_m[name], slot.relative_error, allowed_2d
    yield "drive", known["drive"], slot.drive, None, allowed_2d
    yield "conductance, mS", 1e3 * known["conductance_s"], 1e3 * (slot.conductance_s or 0), None, _SLOT_UNCERTAINTY
    yield (
        "slot voltage over line voltage",
        known["volts_per_line_volt"],
        slot.volts_per_line_volt,
        None,
        _SLOT_UNCERTAINTY,
    )
    yield "end factor", known["end_factor"], ends.factor, ends.relative_error, allowed_3d
    for name, peak in known["hotspots"].items():
        spot = result.hotspots[name]
        yield (
            f"{name} hotspot, 1/m",
            peak,
            spot.peak_per_m,
            spot.relative_error,
            allowed_2d if len(spot.point_mm) == 2 else allowed_3d,
        )


def _hemisphere_rows(known: Known, result: Result) -> Iterator[Row]:
    """A half cylinder on a plane doubles the field, and a hemisphere triples it."""
    line, spot = result.case.line, result.hotspots["ends"]
    on_the_wall = result.field.eq21_per_m * line.inner_radius / line.bore_radius
    yield (
        "enhancement",
        3.0,
        spot.peak_per_m / on_the_wall,
        spot.relative_error,
        2 * spot.relative_error + _WALL_CURVATURE,
    )


def _sphere_gaps() -> list[Known]:
    return [{"name": f"{size:g} cm spheres (AIEE)", "diameter": size, "kv": kv} for size, kv in _SPHERE_GAPS.items()]


def _sphere_gap_rows(known: Known) -> Iterator[Row]:
    """The field on the axis is exact, with one sphere taken as earthed."""
    for gap, measured in known["kv"].items():
        distance = np.linspace(0, gap / 100, 101)
        field = fields.sphere_gap_field(known["diameter"] / 200, gap / 100, distance)
        predicted = float(onset.dc_onset(distance, field, *_MEASURED_AIR))
        yield f"spark at {gap:g} cm, kV", measured, predicted / 1e3, None, _MEASURED_TOLERANCE


def _wires() -> list[Known]:
    return [
        {"name": f"wire of {radius:g} mm radius (Peek)", "case": {"line": {"inner_od": 2 * radius, "outer_id": size}}}
        for radius in _WIRE_RADII
        for size in [max(40, 20 * radius)]
    ]


def _corona_rows(known: Known, result: Result) -> Iterator[Row]:
    """The onset comes from field lines in the solved section, as it does for any part."""
    measured = float(onset.peek_field(1e-3 * result.case.line.inner_radius, *_MEASURED_AIR))
    predicted = dc_onset(layer_of(result).solution, None, _MEASURED_AIR).field
    yield "corona, kV/cm", measured / 1e5, predicted / 1e5, None, _MEASURED_TOLERANCE


def _heating_rows(known: Known) -> Iterator[Row]:
    found = Heat(Case.from_dict(known["case"])).rating.allowable_power_w
    yield "average power, kW", known["allowable_power_w"] / 1e3, found / 1e3, None, _PUBLISHED_TOLERANCE


def _closed_forms() -> Iterator[dict[str, Any]]:
    inner, bore = 0.02173, 0.07596
    for name, offset in (("plain coax (eq. 21)", 0.0), ("eccentric coax", 0.020), ("nearly touching coax", 0.053)):
        on_inner, on_outer = fields.eccentric_coax_fields(inner, bore, offset)
        yield {
            "name": name,
            "case": {
                "line": {"inner_od": 2e3 * inner, "outer_id": 2e3 * bore, "offset": 1e3 * offset, "offset_angle": 37}
            },
            "peak_per_m": {
                "inner": float(on_inner if offset else fields.coax_field(1, inner, bore)),
                "outer": float(on_outer),
            },
            "capacitance_f_per_m": float(1 / (fields.LIGHT_SPEED * fields.coax_impedance(inner, bore, offset))),
        }
