"""What the text round a table says of its bearings: a rotation, their sense, and the direction that they start from."""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from slotcoax.case import units
from slotcoax.case.tables.rows import Row
from slotcoax.common.errors import CaseError

_ANTI = r"(?:counter|anti)[ -]?clock[ -]?wise|\b(?:ccw|acw)\b"
_SENSE = rf"{_ANTI}|clock[ -]?wise|\bcw\b"
_DEGREES = r"°|\bdeg\w*|(?<=\d)deg\w*"
_ANGLE = r"(?P<angle>[-+]?\d+(?:[.,]\d+)?)(?![\d/]|[.,]\d|, \d+(?:\W*$|\s*(?:°|deg)))"
_ROTATION = (
    r"\brotat(?:ion|ed?)s?\b|\brot\b|\bturn(?:ed)?\b(?= by| \d)|\b(?:azimuth|bearing|angle|angular|pattern) offset"
)
_LINK = rf"(?:[\s,;:=.()\[\]]|- |{_DEGREES}|{_SENSE}|\b(?:of|by|through|angle|is|in|true|the|pattern|antenna)\b)*?"
_STATED = (
    re.compile(
        rf"(?:(?:{_SENSE}) )?(?:{_ROTATION}){_LINK}{_ANGLE}"
        rf"(?:[\s,(]*(?:{_DEGREES}))?(?:[\s,(]*(?:{_SENSE})(?! angles| bearings))?"
    ),
    re.compile(rf"(?<![\w.]){_ANGLE}\s*(?:{_DEGREES})\s*(?:of )?(?:(?:{_SENSE}) )?(?:pattern )?rotation"),
)
_NO_ANGLE = re.compile(
    r"\b(?:no|not|non|zero|without|before|prior to|excluding)\b[^,;]*rot|rot\w*\W*(?:none|n/?a|no|nil)\b|"
    r"polari[sz]ation|(?:right|left)[ -]hand"
)
_NOT_YET = re.compile(r"\b(?:not|before|prior|without|exclud\w*|to be|must|should|apply|unrotated)\b")
_AIM = re.compile(
    r"(?:\borient\w*|\b(?:main|major) (?:lobe|beam)s?|\bboresight|\bpoint(?:ed|ing|s)|\baimed|\bheading|"
    r"^\W*(?:antenna |beam )?(?:azimuth|bearing|direction)(?=\W*[:=,]))"
    rf"(?:[\s,;:=()\[\]]|{_DEGREES}|\b(?:at|is|of|to|towards?|azimuth|bearing|direction|true|n)\b)*"
    r"(?P<angle>[1-9]\d+(?:\.\d+)?|[1-9])(?![\d.]|\s*(?:db|kw|%|(?:°|deg\w*)? ?(?:below|down|tilt|wide)))"
)
_ZERO = re.compile(
    r"\b(?:from|(?:0|zero)\s*(?:°|deg\w*)?\s*(?:=|is|at)|relative to)\s+(?:the |due |true )?"
    r"(?P<zero>north|east|south|west|magnetic|grid|\+?x\b)|(?P<other>\bmagnetic\b)"
)
_COMPASS = {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0}
_GIVE_IT = (
    'write it like "Rotation: 110°" if the table is still to be turned clockwise, or give antenna.pattern_rotation'
)
_IN_THE_BEAM = 0.97  # of the largest field


class Orientation(NamedTuple):
    """A listed angle has the true bearing ``zero + sense × angle + rotation``.

    ``aims`` are the directions in which the text says that the antenna points, each with the place of its line.
    """

    sense: int
    zero: float
    rotation: float
    aims: dict[float, str]
    remarks: list[str]

    def bearing(self, angle: float) -> float:
        return round(self.zero + self.sense * angle + self.rotation, 9) % 360

    def check_aims(self, field_at: Callable[[float], float]) -> None:
        """Refuse a table that does not point where its text says, since it may be measured from the antenna's axis."""
        is_about_north = all(abs(field_at(aside) - field_at(-aside)) < 0.01 for aside in range(10, 180, 10))
        for aim, place in self.aims.items():
            if field_at(aim) < _IN_THE_BEAM or (is_about_north and aim % 180):
                problem = f"points the antenna toward {aim:g}°, and the table does not show that"
                raise CaseError(place, f"{problem}; {_GIVE_IT}, as 0 if the bearings are true")


def read_orientation(texts: dict[str, list[Row]], given: float | None) -> Orientation:
    """``texts`` has rows by their sheet's name, which is empty for the table's own.

    ``given`` is ``antenna.pattern_rotation``. It settles a rotation that the text leaves unclear, and may repeat one
    that the text states. Raises CaseError for any other doubt.
    """
    clauses = [clause for name, rows in texts.items() for clause in _clauses(name, rows)]
    rotations, rest, remarks = dict[float, tuple[str, bool]](), list[tuple[str, str]](), list[str]()
    for place, text in clauses:
        while found := _STATED[0].search(text) or _STATED[1].search(text):
            angle = float(found["angle"].replace(",", ".")) * (-1 if re.search(_ANTI, found[0]) else 1)
            if abs(angle) > 360 or re.match(r"\W*rad", text[found.end() :]):
                raise CaseError(place, "gives a rotation that is not in degrees from -360 to 360; correct it")
            rotations.setdefault(angle % 360, (place, bool(re.search(_SENSE, found[0]))))
            text = f"{text[: found.start()]} ¶ {text[found.end() :]}"
        rest.append((place, text))
    sense, zero = _sense(rest, remarks), _zero(rest, remarks)
    rotation, (place, has_sense) = next(iter(rotations.items()), (0.0, ("", True)))
    if len(rotations) > 1:
        raise CaseError([*rotations.values()][1][0], f"gives another rotation than {place} does; keep one")
    about = [(at, text) for at, text in rest if re.search(f"{_ROTATION}|¶", text)]
    done = [(at, text) for at, text in about if not _NOT_YET.search(text)]
    doubts = [at for at, text in about if not (rotations or _NO_ANGLE.search(text))]
    if included := next((at for at, text in done if re.search(r"already|includ|incorporat", text)), None):
        remarks.append(f"its bearings are not turned, since {included} says that they include the rotation")
        rotation, doubts = 0.0, []
    elif rotation:
        doubts += [at for at, text in done if re.search(r"applied|\bafter\b|\b(?:been|was|were)\b", text)]
        doubts += [at for at, text in about if re.search(_ANTI, text) and sense > 0] + [place] * (
            sense < 0 and not has_sense
        )
    if doubts and given is None:
        raise CaseError(doubts[0], f"leaves the table's rotation in doubt; {_GIVE_IT}")
    if given is not None and (doubts or rotation):
        if not doubts and abs(math.remainder(given - rotation, 360)) > 1e-6:
            problem = f"gives a rotation of {rotation:g}°, and antenna.pattern_rotation is {given:g}°"
            raise CaseError(place, f"{problem}; remove the one that is not meant")
        remarks.append(
            f"the rotation in {(doubts or [place])[0]} is taken to be antenna.pattern_rotation, and is applied once"
        )
        rotation = 0.0
    elif rotation:
        remarks.append(f"it is turned {rotation:g}° clockwise, as {place} says")
    aims = {float(one["angle"]): at for at, text in rest for one in _AIM.finditer(text) if given is None}
    return Orientation(
        sense, zero, rotation, {aim: at for aim, at in aims.items() if aim < 360 and aim != rotation}, remarks
    )


def _clauses(sheet: str, rows: list[Row]) -> Iterator[tuple[str, str]]:
    """Each sentence in lower case, with its place. A label "Rotation" is joined to the number under it."""
    for row, below in zip(rows, [*rows[1:], Row(0, [])], strict=False):
        cells = [units.tidy(cell).lower().replace("_", " ") for cell in row.cells]
        for at, cell in enumerate(cells):
            is_a_label = re.search(_ROTATION, cell) and not re.search(r"\d", "".join(cells[at : at + 2]))
            if is_a_label and re.fullmatch(rf"{_ANGLE}\s*(?:{_DEGREES})?", under := "".join(below.cells[at : at + 1])):
                cells[at] = f"{cell} {under};"
        place = f"line {row.line}" + (f' of the sheet "{sheet}"' if sheet else "")
        for text in re.split(r";(?!\s*[-+]?\d)|\.\s(?=[a-z])", ", ".join(filter(None, cells))):
            yield place, text


def _sense(clauses: list[tuple[str, str]], remarks: list[str]) -> int:
    said = dict[bool, str]()
    for place, text in clauses:
        if re.search(_ROTATION, text) and not re.search(r"angles|bearings|azimuths", text):
            continue  # it gives the sense of the rotation
        for one in re.finditer(rf"(?P<denied>\bnot )?(?:{_SENSE})", text):
            said.setdefault(bool(re.search(_ANTI, one[0])) != bool(one["denied"]), place)
    if len(said) > 1:
        raise CaseError(said[True], "the text has the angles run both clockwise and anticlockwise; keep one")
    if True in said:
        remarks.append(f"its angles run anticlockwise, as {said[True]} says")
    return -1 if True in said else 1


def _zero(clauses: list[tuple[str, str]], remarks: list[str]) -> float:
    said = {one["zero"] or one["other"]: place for place, text in clauses for one in _ZERO.finditer(text)}
    for direction, place in said.items():
        if direction not in _COMPASS or len(said) > 1:
            raise CaseError(place, "does not measure its angles from true north; convert them, and remove those words")
        remarks += [f"its angles start from {direction}, as {place} says"] * (direction != "north")
    return _COMPASS[next(iter(said), "north")]
