"""The text of a commented case to start from, in round millimetres or inches."""

import re
from collections.abc import Mapping
from typing import Any

# Each length is written <millimetres|inches>, or in quotes where it is to carry its unit.
_COUPLERS = {
    "round": (
        "radius = <6|0.25>\nstem_width = <4|0.1875>",
        'radius = ["<3|0.125>", "<12|0.5>"]  # a pair is searched, and one value is fixed',
    ),
    "d": (
        "radius = <30|1.25>  # of the face\nwidth = <30|1.25>\nedge_radius = <6|0.25>  # of the shoulders",
        'radius = ["<16|0.75>", "<100|4>"]  # a pair is searched, and one value is fixed\n'
        'edge_radius = ["<2|0.1>", "<12|0.5>"]\nend_radius = ["<2|0.1>", "<25|1>"]',
    ),
    "sharp": (
        "width = <10|0.375>\nedge_radius = <0.5|0.02>",
        'shape = "d"  # a list tries each shape and ranks them\n'
        'radius = ["<10|0.4>", "<100|4>"]  # a pair is searched, and one value is fixed\nwidth = "<20|0.75>"\n'
        'edge_radius = ["<2|0.1>", "<10|0.375>"]\nend_radius = ["<2|0.1>", "<25|1>"]',
    ),
    "outline": (
        '# file = "profile.dxf"  # or a CSV of x, y and corner radius, in place of points; face toward -y\n'
        "points = [[-<8|0.3>, 0, <4|0.15>], [<8|0.3>, 0, <4|0.15>], [<12|0.5>, <45|1.75>], [-<12|0.5>, <45|1.75>]]",
        "scale = [0.9, 1.5]  # a pair is searched, and one value is fixed",
    ),
}
STARTER_SHAPES = tuple(_COUPLERS)
_CASE = """\
# A slotcoax case. These dimensions are illustrative: replace them with your own.
# Or remove [line], [slot], [coupler] and [optimize], and let slotcoax design choose them.
format = 1
name = "My antenna"
units = "{units}"  # for lengths with no unit; any length may carry its own, like "1/4 in"

[line]
{line}
wall = <4|0.1875>

[slot]
width = <25|1>
lip_radius = <2|0.08>
length = {slot_length:g}  # along the pipe, about half a wavelength
count = 1

[coupler]
shape = "{shape}"
{coupler}
gap = {gap:g}  # to the inner conductor
length = {bar_length:g}  # overall
# end_radius = <3|0.125>  # left out, it is the profile's least convex radius
# angle = 26  # degrees clockwise from the slot; left out, it sits beside the slot

[system]
safety_factor = 5  # required: breakdown voltage over peak voltage
vswr = 1.1
radiated = "{percent:g} %"  # the wanted radiated fraction; tune finds the gap and slot length for it

[[system.stations]]  # one such table for each station
power = "{power}"  # average, in the line at this slot; for an antenna, at its input
papr = "9 dB"
channel = {channel}

[air]
altitude = "{altitude}"
temperature = "{temperature}"  # outside the antenna

[heating]  # without this table, only arcing is rated
inner = "copper"  # or aluminium, brass, galvanised steel, or a conductivity
outer = "aluminium"
max_inner = "{hottest}"  # what the inner conductor's supports allow
upright = true

[optimize]  # for optimize and tradeoff; the coupler above is the baseline
{search}
gap = ["{gaps[0]:g} {units}", "{gaps[1]:g} {units}"]
"slot.length" = ["{lengths[0]:g} {units}", "{lengths[1]:g} {units}"]
# round_to = "{grid}"  # a machining grid for the best coupler's dimensions

[tolerance]  # for tolerance and optimize --robust; each is a +/- value
"coupler.gap" = "<0.25|0.01>"
"line.offset" = "<0.5|0.02>"  # the inner conductor off centre, in any direction

[sweep]  # for sweep, which solves every combination
"coupler.gap" = {{ from = "{swept[0]:g} {units}", to = "{swept[1]:g} {units}", steps = 6 }}
"slot.width" = ["<20|0.75>", "<25|1>", "<30|1.25>"]

[antenna]  # for antenna; each layer gets its own gap, slot length and height
layers = {layers}
feed = "{feed}"
tilt = "0.5 deg"
"""
_IN_UNITS = {
    "mm": {"altitude": "300 m", "temperature": "40 degC", "hottest": "120 degC", "grid": "0.1 mm"},
    "in": {"altitude": "1000 ft", "temperature": "104 degF", "hottest": "248 degF", "grid": "0.005 in"},
}
_COMMENT_COLUMN = 26


def starter_text(shape: str, units: str, scale: int, values: Mapping[str, Any]) -> str:
    """``scale`` enlarges the whole section, for VHF. ``values`` has the template's other fields, in ``units``."""
    coupler, search = _COUPLERS[shape]
    line = 'size = "6-1/8-75"  # or inner_od and outer_id' if scale == 1 else "outer_id = <150|6>\ninner_od = <43|1.72>"
    text = _CASE.format(
        shape=shape, units=units, line=line, coupler=coupler, search=search, **_IN_UNITS[units], **values
    )

    def length(match: re.Match[str]) -> str:
        return f"{scale * float(match[1 if units == 'mm' else 2]):g}" + (f' {units}"' if match[3] else "")

    text = re.sub(r'<([\d.]+)\|([\d.]+)>("?)', length, text)
    return re.sub(r"(?m)^(.+?)  # ", lambda match: f"{match[1] + '  ':{_COMMENT_COLUMN}}# ", text)
