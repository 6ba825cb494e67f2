"""What is compared with a case: another case, or a bare part that is put into the case's own layer."""

import math
import os
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from slotcoax.case.drawings import Drawing
from slotcoax.case.load import CaseLike, load_case, read_case
from slotcoax.case.model import Case, as_given, replace_with_drawings, value_of
from slotcoax.case.units import unit_name
from slotcoax.common.errors import ArgumentError, CaseError, SlotcoaxError
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.search.gaps import gap_ranges

Other = CaseLike | tuple[str, bytes]
_CASES, _SOLIDS = (".toml", ".json"), (".step", ".stp")
_END_RADIUS = "coupler.end_radius"
_OUTLINES = (".dxf", ".csv", ".tsv", ".txt", ".dat", ".xy")


class Rival(NamedTuple):
    """A layer that is ready to tune. ``remarks`` says, by key, what had to be assumed or changed to make it."""

    case: Case
    remarks: dict[str, str]


def names_of(entries: list[Other]) -> list[str]:
    """Each is named by its file. Where two files share a name, their places in the list tell them apart."""
    names = [PureWindowsPath(_file_of(entry)).name for entry in entries]  # which splits at either kind of slash
    return [name if names.count(name) == 1 else f"{name} ({number})" for number, name in enumerate(names, 1)]


def _file_of(entry: Other) -> str:
    match entry:
        case Case():
            return entry.source or (entry.name or value_of(entry, "coupler.shape") or "case").replace("/", "∕")
        case str() | os.PathLike():
            return os.fspath(entry)
        case (str(name), bytes()):
            return name
    raise ArgumentError("others", f"must hold cases, paths or (name, bytes) pairs, not {type(entry).__name__}")


def is_a_bare_part(other: Other) -> bool:
    return not isinstance(other, Case) and Path(_file_of(other)).suffix.lower() in _SOLIDS + _OUTLINES


def rival_of(case: Case, other: Other) -> Rival:
    """Raises CaseError if ``other`` cannot be read, or is a part that does not fit the case's line."""
    if isinstance(other, Case):
        return _in_the_same_service(case, other)
    file = _file_of(other)
    if Path(file).suffix.lower() in _CASES:
        return _in_the_same_service(case, read_case(other[1]) if isinstance(other, tuple) else load_case(file))
    if not is_a_bare_part(other):
        kinds = "a case (.toml, .json), a drawing (.dxf), a table of points (.csv) or a solid (.step)"
        raise CaseError("", f"This kind of file cannot be compared; give {kinds}")
    if isinstance(other, tuple):
        return _bare_part(case, name := PureWindowsPath(file).name, Drawing(name, other[1]))
    return _bare_part(case, str(Path(file).resolve()), Drawing.read(Path(file)))


def _in_the_same_service(case: Case, other: Case) -> Rival:
    """It keeps its own hardware. Ratings can be compared only for the same stations, air and heating."""
    service, remarks = {"heating": None} | as_given(case, {"system", "air", "heating"}), {}
    if _service(other) != _service(case) or other.air.hipot_voltage:
        remarks["system"] = "It is rated with the first case's [system], [air] and any [heating], in place of its own."
    lengths = {"slot.length": value_of(case, "slot.length")} if other.slot and not other.slot.length else {}
    if other.coupler and not other.coupler.has_ends:
        lengths["coupler.length"] = length = bar_length(case.design)
        remarks["coupler.length"] = f"Its bar has no length, so it takes the first case's {case.design.show(length)}."
    bare = other.without_plans().model_copy(update={"limits": case.limits, "display_units": case.display_units})
    return Rival(bare.replace(lengths | service), remarks)


def _service(case: Case) -> list[Any]:
    return [case.system and case.system.model_dump(exclude={"radiated", "layers"}), case.air.model_dump(), case.heating]


def _bare_part(case: Case, file: str, drawing: Drawing) -> Rival:
    assert case.coupler
    coupler = case.coupler.model_dump(include={"angle", "clearance", "end_radius"}, exclude_none=True)
    coupler |= {"shape": "outline", "file": file, "gap": case.coupler.gap or case.line.annulus / 2}
    if Path(file).suffix.lower() in _SOLIDS:  # it is drawn with its own length and ends
        coupler |= {"shape": "solid", "end_radius": None}
    elif (length := bar_length(case.design)) < math.inf:
        coupler["length"] = length
    coupler = {key: value for key, value in coupler.items() if value is not None}
    rival = Rival(replace_with_drawings(case, {"coupler": coupler, "name": drawing.name}, {file: drawing}), {})
    while True:
        try:
            gap_ranges(rival.case)
            return rival
        except CaseError as error:
            if error.key in rival.remarks or not (freer := with_a_concession(case, rival, error)):
                raise _for_a_bare_part(error) from None
            rival = freer


def _for_a_bare_part(error: CaseError) -> CaseError:
    if not error.key.startswith("coupler.") or error.key == "coupler.file":
        return error
    return CaseError(error.key, f"{error.problem.rstrip('.')}. To set a key for this part, give it a case of its own")


def with_a_concession(case: Case, part: Rival, error: SlotcoaxError) -> Rival | None:
    """A bare part that does not fit, or cannot be tuned, with one thing that it took from the case changed."""
    key, show = error.key if isinstance(error, CaseError) else "", case.design.show
    radius, longest = value_of(part.case, _END_RADIUS), bar_length(case.design) / 2

    def changed(key: str, value: Any, remark: str) -> Rival:
        return Rival(part.case.replace({key: value}), part.remarks | {key: remark})

    def with_ends_of(size: float | None) -> Rival:
        asked, taken = show(value_of(case, _END_RADIUS)), show(size) if size else "its own"
        return changed(_END_RADIUS, size, f"It cannot take the case's end radius of {asked}, so it takes {taken}.")

    if key == "coupler.file_units" and "states no unit" in str(error):
        units = case.display_units
        return changed(key, units, f"It states no unit, so it is read in the case's, {unit_name(units)}.")
    if isinstance(error, CaseError) and key == _END_RADIUS and radius and key not in part.remarks:
        return with_ends_of(error.mend.get(key))
    if not key and f"a larger {_END_RADIUS}" in str(error) and radius and radius < longest:  # for a taller bar
        return with_ends_of(min(float(f"{1.3 * radius:.2g}"), longest))
    if key in ("", "coupler.angle") and (angle := value_of(part.case, "coupler.angle")) is not None:
        remark = f"It cannot be tuned at the case's angle of {angle:g}°, so its foot is at the slot's lip."
        return changed("coupler.angle", None, remark)
    return None
