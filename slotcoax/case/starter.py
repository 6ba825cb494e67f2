"""A commented case file to start from."""

from slotcoax.case.values import suggest
from slotcoax.common.errors import ArgumentError, CaseError
from slotcoax.common.files import PathLike, check_writable, write_text

_COUPLERS = {
    "round": (
        "radius = 6\nstem_width = 4",
        "radius = [3, 12]          # a pair is searched, and one value is fixed",
    ),
    "d": (
        "radius = 30               # of the face\nwidth = 30\nedge_radius = 6           # of the shoulders",
        "radius = [16, 100]        # a pair is searched, and one value is fixed\n"
        "edge_radius = [2, 12]\nend_radius = [2, 25]",
    ),
    "sharp": (
        "width = 10\nedge_radius = 0.5",
        'shape = "d"               # a list tries each shape and ranks them\n'
        "radius = [10, 100]        # a pair is searched, and one value is fixed\nwidth = 20\nedge_radius = [2, 10]\n"
        "end_radius = [2, 25]",
    ),
    "outline": (
        '# file = "profile.dxf"    # or a CSV of x, y and corner radius, in place of points; face toward -y\n'
        "points = [[-8, 0, 4], [8, 0, 4], [12, 45], [-12, 45]]",
        "scale = [0.9, 1.5]        # a pair is searched, and one value is fixed",
    ),
}
_TUNED = {"round": (37.3, 257), "d": (36.5, 262), "sharp": (36.5, 260), "outline": (36.3, 261)}  # gap, slot length
_CASE = """\
# A slotcoax case. These dimensions are illustrative: replace them with your own.
format = 1
name = "My antenna"
units = "mm"              # of bare lengths; any length may carry its own, like "1/4 in"

[line]
size = "6-1/8-75"         # or inner_od and outer_id
wall = 4

[slot]
width = 25
lip_radius = 2
length = {slot}              # along the pipe, about half a wavelength
count = 1

[coupler]
shape = "{shape}"
{coupler}
gap = {gap}                # to the inner conductor
length = 130              # overall
# end_radius = 3          # left out, it is the profile's least convex radius
# angle = 26              # degrees clockwise from the slot; left out, it sits beside the slot

[system]
safety_factor = 5         # the required one
vswr = 1.1
radiated = "3 %"          # wanted, of the power in the line here; tune finds the gap and slot length for it

[[system.stations]]       # one such table for each station
power = "8 kW"            # average, in the line at this slot
papr = "9 dB"
channel = 27

[air]
altitude = "300 m"
temperature = "40 degC"

[optimize]                # for optimize and tradeoff; the coupler above is the baseline
{search}
gap = [24, 42]
"slot.length" = [240, 280]
# round_to = "0.1 mm"     # a grid for the winner's dimensions

[tolerance]               # for tolerance and optimize --robust; each is a +/- value
"coupler.gap" = 0.25
"line.offset" = 0.5       # the inner conductor off centre, in any direction

[sweep]                   # for sweep; every combination
"coupler.gap" = {{ from = 30, to = 40, steps = 6 }}
"slot.width" = [20, 25, 30]

[antenna]                 # for antenna; each layer gets its own gap, slot length and height
layers = 24
feed = "centre"
tilt = "0.5 deg"
"""


def new_case(path: PathLike, shape: str = "round", *, overwrite: bool = False) -> None:
    """Write a case file that every command can run, for a whole layer.

    Args:
        path: The file to write.
        shape: The coupler: "round", "d", "sharp" or "outline".
        overwrite: Replace the file if it exists.

    Raises:
        CaseError: The shape is not known, or the file exists or cannot be written.
    """
    if (name := shape.strip().casefold()) not in _COUPLERS:
        raise ArgumentError("shape", f'"{shape}" is not known; {suggest(name, _COUPLERS)}')
    if check_writable(path).exists() and not overwrite:
        raise CaseError("", "already exists; choose another name, or replace it with `overwrite=True`", str(path))
    (coupler, search), (gap, slot) = _COUPLERS[name], _TUNED[name]
    write_text(path, _CASE.format(shape=name, coupler=coupler, search=search, gap=gap, slot=slot))
