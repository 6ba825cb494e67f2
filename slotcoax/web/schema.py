"""What the form needs to know of each key. The keys, their units and their choices come from the case's own models."""

from typing import Any

from pydantic.fields import FieldInfo

from slotcoax.case import units
from slotcoax.case.editing.edits import NEW_ANTENNA
from slotcoax.case.editing.fields import KEYS, TABLES, marks_of, quantities_of
from slotcoax.case.editing.shapes import FIRST_SIZES
from slotcoax.case.editing.stale import SCHEDULE_KEYS
from slotcoax.case.keys import FIELDS, takes_a_tolerance
from slotcoax.case.schema.hardware import LINE_SIZES, SHAPES, shape_keys
from slotcoax.case.schema.licence import NAMED_PATTERNS
from slotcoax.case.schema.plans import SEARCHED_SLOT_KEYS
from slotcoax.rating.hotspots import KINDS
from slotcoax.web.wording import HELP, LABELS, SHAPE_NAMES, TITLES

# Each slider's ends, as multiples of the annulus ("room"), the bore, the wall, or 1.
_SLIDERS = {
    "coupler.radius": ("room", 0.1, 2.5),
    "coupler.width": ("room", 0.05, 1),
    "coupler.stem_width": ("room", 0.02, 0.4),
    "coupler.edge_radius": ("room", 0.005, 0.3),
    "coupler.scale": ("one", 0.25, 3),
    "coupler.scale_x": ("one", 0.25, 3),
    "coupler.scale_y": ("one", 0.25, 3),
    "coupler.rotate": ("one", -180, 180),
    "coupler.gap": ("room", 0.05, 0.95),
    "coupler.angle": ("one", 0, 90),
    "coupler.clearance": ("room", 0, 0.5),
    "coupler.length": ("bore", 0.1, 2.5),
    "coupler.end_radius": ("room", 0.005, 0.6),
    "slot.width": ("bore", 0.03, 0.4),
    "slot.lip_radius": ("wall", 0.02, 0.5),
    "slot.length": ("slot", 0.7, 1.3),
    "line.outer_id": ("one", 20, 360),
    "line.inner_od": ("one", 8, 160),
    "line.wall": ("one", 1, 15),
    "fins.angle": ("one", -180, 180),
    "fins.length": ("slot", 0, 1.2),
    "mount.angle": ("one", 0, 360),
    "mount.distance": ("bore", 1, 8),
    "dipole.length": ("slot", 0.4, 1),
    "dipole.standoff": ("slot", 0.1, 0.7),
    "dipole.tilt": ("one", -60, 60),
    "line.offset": ("room", 0, 0.2),
}
_OWN_SLIDERS = {"round": {"coupler.radius": ("room", 0.02, 0.45)}}
# In these tables, a key that is not listed stands under "More keys" until it is given. Other tables show every key.
_USUAL = {
    "line": "size inner_od outer_id wall",
    "slot": "width lip_radius count length",
    "coupler": "shape radius width edge_radius stem_width gap angle length end_radius file_units layer scale "
    "scale_x scale_y rotate length_axis face",
    "system": "safety_factor vswr pulse_credit radiated channel_plan",
    "system.stations": "power papr channel",
    "calibration": "slot_length gap coupler_length measured",
    "air": "model altitude temperature",
    "antenna": "layers feed termination tilt null_fill max_vswr min_gain bar_heights gap slot_length round_to bearing "
    "pattern vertical",
}
_ONLY_FROM_A_FILE = ("coupler.points", "antenna.illumination", *(f"antenna.{key}" for key in SCHEDULE_KEYS))
_SHOWN_IN = {units.LENGTH: "length", units.POWER: "kW", units.FREQUENCY: "MHz", units.VOLTAGE: "kV"}
_CHOICES = {"antenna.pattern": NAMED_PATTERNS, "line.size": tuple(LINE_SIZES), "coupler.file_units": ("mm", "in")}


def page_schema() -> dict[str, Any]:
    return {
        "tables": {name: kind._asdict() | {"title": title_of(name)} for name, kind in TABLES.items()},
        "fields": [described(key, field) for key, field in KEYS.items() if key != "coupler.file"],
        "shapes": {
            name: {
                "label": SHAPE_NAMES.get(name, name),
                "is_built_in": name in FIRST_SIZES,
                "sliders": _OWN_SLIDERS.get(name, {}),
                "keys": shape_keys(name),
            }
            for name in SHAPES
        },
        "searched_slot_keys": SEARCHED_SLOT_KEYS,
        "new_antenna": NEW_ANTENNA,
        "hotspots": {name: kind.label for name, kind in KINDS.items()},
    }


def title_of(table: str) -> str:
    return TITLES.get(table, table.rpartition(".")[2].replace("_", " ").capitalize())


def described(key: str, field: FieldInfo) -> dict[str, Any]:
    (table, _, name), marks, quantities = key.rpartition("."), marks_of(field), quantities_of(field)
    choices = next((own for mark in marks if (own := getattr(getattr(mark, "func", None), "choices", None))), None)
    unit = None
    if quantities:
        dimension = quantities[0].dimension
        is_a_fraction = dimension is units.FRACTION and not key.startswith("coupler.scale")
        unit = "%" if is_a_fraction else _SHOWN_IN.get(dimension, dimension.base)
    return {
        "key": key,
        "label": LABELS.get(key, name.replace("_", " ").capitalize()),
        "help": HELP.get(key, field.description or ""),
        "unit": unit,
        "choices": _CHOICES.get(key, ("true", "false") if any(mark is bool for mark in marks) else choices),
        "optional": field.default is None,
        "pair": len(quantities) == 2,
        "slider": _SLIDERS.get(key),
        "rare": table in _USUAL and name not in _USUAL[table].split(),
        "is_a_record": table == "calibration" and name not in _USUAL[table].split(),  # so it stays rare when given
        "only_if_given": key in _ONLY_FROM_A_FILE,
        "is_a_dimension": bool(quantities and key in FIELDS and takes_a_tolerance(key)),
    }
