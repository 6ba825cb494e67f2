"""What the form needs to know of each key. The keys, their units and their choices come from the case's own models."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic.fields import FieldInfo

from slotcoax.case import units
from slotcoax.case.keys import DISPLACES, FIELDS, takes_a_tolerance
from slotcoax.case.schema.antenna import Antenna
from slotcoax.case.schema.hardware import LINE_SIZES, SHAPES, shape_keys
from slotcoax.case.schema.licence import NAMED_PATTERNS
from slotcoax.case.schema.plans import SEARCHED_SLOT_KEYS
from slotcoax.case.values import Quantity
from slotcoax.rating.hotspots import KINDS

HELP = {
    "line.size": "A standard rigid line, by its nominal size and impedance.",
    "line.inner_od": "The inner conductor's outside diameter.",
    "line.outer_id": "The pipe's bore.",
    "line.wall": "The pipe's thickness.",
    "line.offset": "How far the inner conductor is off centre.",
    "line.offset_angle": "Which way it is off centre, clockwise from the first slot.",
    "slot.width": "The distance between the slot's two lips.",
    "slot.lip_radius": "The radius of the slot's edges, at most half the wall.",
    "slot.count": "The number of slots around the pipe in each layer. Each has its own coupler.",
    "slot.length": "The slot's length along the pipe, near half a wavelength. It sets the resonance.",
    "slot.ends": "The shape of the slot's two ends.",
    "coupler.shape": "The coupler's profile. Drop a DXF or STEP file for your own.",
    "coupler.radius": "The radius of the rod, or of the D's face.",
    "coupler.width": "The width of the bar.",
    "coupler.edge_radius": "The radius of the bar's shoulders, or of an outline's sharp corners.",
    "coupler.stem_width": "The thickness of the plate that joins the rod to the wall.",
    "coupler.gap": "The distance from the coupler to the inner conductor. A smaller gap radiates more.",
    "coupler.angle": "The coupler's angle, clockwise from the slot. Left empty, the coupler sits beside the slot.",
    "coupler.clearance": "The distance along the wall from the slot's lip to the coupler, in place of an angle.",
    "coupler.length": "The bar's overall length along the pipe.",
    "coupler.end_radius": "The radius of the bar's ends. A large radius sweeps the whole face round to the wall.",
    "coupler.file_units": "The drawing's unit, if the file does not say or is wrong.",
    "coupler.layer": "The DXF layer that holds the profile.",
    "coupler.scale": "Enlarges the drawing.",
    "coupler.rotate": "Turns the drawing anticlockwise.",
    "coupler.length_axis": "The file's axis along which the part's length lies.",
    "coupler.face": "The file's direction that looks toward the inner conductor.",
    "radome.inner_diameter": "The inside diameter of a concentric radome. Give all three radome values, or none.",
    "radome.thickness": "The thickness of the radome's wall.",
    "radome.permittivity": "The radome's relative permittivity, about 4 for fibreglass.",
    "fins.angle": "The angle of the fin's root, clockwise from the slot. Each fin is repeated with each slot.",
    "fins.length": "The distance from the pipe's outside to the fin's tip.",
    "fins.thickness": "The thickness of the fin. Its tip is half round.",
    "system.safety_factor": "The required ratio of the breakdown voltage to the peak voltage.",
    "system.vswr": "The VSWR on the feed line. It raises the peak voltage.",
    "system.cophased_stations": "How many stations' peaks are taken to add in phase. Left empty, all.",
    "system.pulse_credit": "Whether air is credited with being stronger under OFDM's short peaks.",
    "system.radiated": "The fraction of the line's power that this layer should radiate. Tune aims at it.",
    "system.layers": "In place of a radiated fraction: each of N equal layers should radiate 1/N.",
    "system.channel_plan": "How channels are numbered: US (6 MHz), European (8 MHz) or Japanese (6 MHz).",
    "system.stations.name": "Only a label.",
    "system.stations.power": "The average power in the line at this layer, or at an antenna's input.",
    "system.stations.papr": "The signal's peak-to-average power ratio.",
    "system.stations.channel": "A television channel of the system's channel plan.",
    "system.stations.frequency": "The centre frequency, in place of a channel.",
    "system.stations.bandwidth": "The signal's bandwidth. Left empty, it is the usual one for the channel plan.",
    "air.model": "How the air's strength is found. With hipot it comes from a DC test, and with ionisation from the "
    "onset of breakdown beside each hotspot.",
    "air.altitude": "The antenna's altitude. Thin air arcs sooner. Type a unit, like ft, to change it.",
    "air.pressure": "The absolute pressure, in place of an altitude.",
    "air.temperature": "The air temperature in the pipe; hot air arcs sooner. Type a unit, like °F, to change it.",
    "air.hipot_voltage": "The DC level that the layer withstood, with the shape that it had when you set this.",
    "air.hipot_altitude": "The altitude of the hi-pot test. Left empty, it is sea level.",
    "air.hipot_pressure": "The absolute pressure during the hi-pot test, in place of its altitude.",
    "air.hipot_temperature": "The air temperature during the hi-pot test. Left empty, it is 20 °C.",
    "antenna.layers": "The number of layers of slots along the pipe.",
    "antenna.feed": "Fed from below, or between two halves. A centre feed keeps the tilt steadier.",
    "antenna.termination": "What ends the line past the last layer.",
    "antenna.tilt": "The beam's angle below the horizon.",
    "antenna.null_fill": "The least field in the first null under the beam. Type 15 %, 10 % to fill the second too.",
    "antenna.bearing": "The bearing of the first slot, clockwise from true north.",
    "antenna.pattern": "The azimuth pattern to fill and never exceed: a name, or a table of bearing and field.",
    "antenna.pattern_rotation": "Turns the table clockwise, as a filing's rotation does.",
    "antenna.max_fin_length": "The longest fin that a fit may use. Default: 0.6 wavelengths, or what fits.",
    "antenna.min_gain": "The least peak gain, in dBd, at each station's centre.",
    "antenna.max_gain_loss": "The most gain lost against the ideal illumination for this beam. Default: 0.5 dB.",
    "antenna.tilt_tolerance": "The allowed tilt error. Default: 0.05°, or 0.1 beamwidth for several stations.",
    "antenna.edge_fill_ratio": "How much of the null fill must remain across each band. Default: half.",
    "antenna.max_edge_loss": "How far the gain toward the tilt may fall across each band. Default: 1 dB.",
    "antenna.min_yield": "The least fraction of built antennas that must meet every limit. Default: half.",
    "antenna.error_correlation": "How alike the layers' machining errors are. Default: 50%.",
    "antenna.bar_heights": "The most different couplers that the shop is to make.",
    "antenna.feed_clearance": "The room from a centre feed to any slot or bar. Default: one bore radius.",
    "antenna.max_vswr": "The largest VSWR allowed at the input, over every station's band. Default: 1.1.",
    "antenna.gap": "The smallest and largest gap of any layer. Default: a range around the tuned layer's.",
    "antenna.slot_length": "The shortest and longest slot of any layer. Default: a range around the tuned layer's.",
    "antenna.round_to": "Bar heights, slot lengths and spacings are multiples of this.",
}
_LABELS = {
    "line.inner_od": "Inner diameter",
    "line.outer_id": "Bore",
    "slot.count": "Slots per layer",
    "system.radiated": "Wanted fraction",
    "system.layers": "Equal layers",
    "system.vswr": "VSWR",
    "system.cophased_stations": "Stations in phase",
    "system.stations.papr": "PAPR",
    "air.hipot_voltage": "Hi-pot level",
    "air.hipot_altitude": "Test's altitude",
    "air.hipot_pressure": "Test's pressure",
    "air.hipot_temperature": "Test's temperature",
    "antenna.max_fin_length": "Longest fin",
    "antenna.max_vswr": "Max VSWR",
    "antenna.min_gain": "Min gain, dBd",
    "antenna.round_to": "Machining grid",
}
# Each slider's ends, as multiples of the annulus ("room"), the bore, the wall, or 1.
_SLIDERS = {
    "coupler.radius": ("room", 0.1, 2.5),
    "coupler.width": ("room", 0.05, 1),
    "coupler.stem_width": ("room", 0.02, 0.4),
    "coupler.edge_radius": ("room", 0.005, 0.3),
    "coupler.scale": ("one", 0.25, 3),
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
    "line.offset": ("room", 0, 0.2),
}
# Each shape's name, its first sizes as fractions of the annulus, and any slider ranges of its own.
_SHAPES: dict[str, tuple[str, dict[str, float], dict[str, Any]]] = {
    "round": ("Rod on a stem", {"radius": 0.12, "stem_width": 0.08}, {"coupler.radius": ("room", 0.02, 0.45)}),
    "d": ("D", {"radius": 0.7, "width": 0.45, "edge_radius": 0.1}, {}),
    "sharp": ("Rectangular bar", {"width": 0.25, "edge_radius": 0.04}, {}),
    "outline": ("Outline from a file", {}, {}),
    "solid": ("Solid from STEP", {}, {}),
}
_RARE = """coupler.clearance line.offset line.offset_angle slot.ends system.layers system.cophased_stations air.pressure
air.hipot_voltage system.stations.name system.stations.bandwidth system.stations.frequency radome.inner_diameter
antenna.max_gain_loss antenna.tilt_tolerance antenna.edge_fill_ratio antenna.max_edge_loss antenna.min_yield
antenna.pattern_rotation antenna.max_fin_length antenna.error_correlation antenna.feed_clearance
air.hipot_altitude air.hipot_pressure air.hipot_temperature
radome.thickness radome.permittivity"""
_SHOWN_IN = {units.LENGTH: "length", units.POWER: "kW", units.FREQUENCY: "MHz", units.VOLTAGE: "kV"}
_CHOICES = {
    "antenna.pattern": NAMED_PATTERNS,
    "line.size": tuple(LINE_SIZES),
    "coupler.file_units": ("mm", "in"),
    "system.pulse_credit": ("true", "false"),
}
_OF_A_SCHEDULE = ("schedule", "short", "lower_short", "feed_height")


def page_schema() -> dict[str, Any]:
    own = [name for name in Antenna.file_keys() if name not in (*_OF_A_SCHEDULE, "illumination")]
    fields = FIELDS | {f"antenna.{name}": Antenna.model_fields[name] for name in own}
    return {
        "fields": [_described(key, field) for key, field in fields.items() if key != "coupler.file"],
        "shapes": {
            name: dict(zip(("label", "sizes", "sliders"), _SHAPES[name], strict=True)) | {"keys": shape_keys(name)}
            for name in SHAPES
        },
        "displaces": DISPLACES | {"inner_od": ("size",), "outer_id": ("size",)},
        "searched_slot_keys": SEARCHED_SLOT_KEYS,
        "of_a_schedule": _OF_A_SCHEDULE,
        "hotspots": {name: kind.label for name, kind in KINDS.items()},
    }


def _described(key: str, field: FieldInfo) -> dict[str, Any]:
    marks = [*field.metadata, *_marks_within(field.annotation)]
    quantities = [mark for mark in marks if isinstance(mark, Quantity)]
    choices = next((own for mark in marks if (own := getattr(getattr(mark, "func", None), "choices", None))), None)
    unit = None
    if quantities:
        dimension = quantities[0].dimension
        is_a_fraction = dimension is units.FRACTION and key != "coupler.scale"
        unit = "%" if is_a_fraction else _SHOWN_IN.get(dimension, dimension.base)
    return {
        "key": key,
        "label": _LABELS.get(key, key.rpartition(".")[2].replace("_", " ").capitalize()),
        "help": HELP.get(key, ""),
        "unit": unit,
        "choices": _CHOICES.get(key, choices),
        "optional": field.default is None,
        "pair": len(quantities) == 2,
        "slider": _SLIDERS.get(key),
        "rare": key in _RARE.split(),
        "is_a_dimension": bool(quantities and key in FIELDS and takes_a_tolerance(key)),
    }


def _marks_within(annotation: Any) -> Iterator[Any]:
    for part in get_args(annotation):
        yield part
        yield from _marks_within(part)
