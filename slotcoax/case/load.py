"""Reading a case file: TOML, or a JSON result given back."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slotcoax.case.keys import dotted, flatten, with_values
from slotcoax.case.model import Case, validate
from slotcoax.case.text import decode, read_bytes
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.files import PathLike

CaseLike = Case | PathLike
_DRAWINGS = {".step": "solid", ".stp": "solid", ".dxf": "outline"}
_NAMES_A_FILE = re.compile(r'(?is)(file"?\s*=\s*)("[^"\n]*"|\[[^]]*\])')
_ONLY_ESCAPES = re.compile(r"(?:[^\\]|\\\\|\\u[0-9a-fA-F]{4}|\\U000[0-9a-fA-F]{5})*")
_ASSIGNMENT = re.compile(r"(?P<key>[^=#]+=\s*)(?P<value>[^#\[\]{}=]+?)\s*(?:#.*)?")


def load_case(path: PathLike, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and validate a case.

    Args:
        path: A TOML case file, or a JSON result.
        overrides: Dotted keys, set as if they stood in the file and in its units. None removes a key.

    Raises:
        CaseError: The file cannot be read, or has a key or value that cannot be used.
    """
    return validate(Case, *tables_of_file(path, overrides))


def tables_of_file(path: PathLike, overrides: Mapping[str, Any] | None) -> tuple[dict[str, Any], dict[str, Any]]:
    file = Path(path)
    if shape := _DRAWINGS.get(file.suffix.lower()):
        coupler = f'shape = "{shape}", file = "{file.name}" and a gap'
        remedy = f"run slotcoax new case.toml, give its [coupler] {coupler}, and solve that"
        raise CaseError("", f"is a drawing, not a case; to rate it, {remedy}", str(file))
    return read_tables(read_bytes(file), overrides, {"folder": file.parent, "source": str(file)})


def read_case(
    content: bytes, overrides: Mapping[str, Any] | None = None, files: Mapping[str, bytes] | None = None
) -> Case:
    """As ``load_case``, from a file's bytes and without touching the disk, so it is safe for a case from elsewhere.

    Args:
        content: A TOML case file, or JSON.
        overrides: As for ``load_case``.
        files: The outline or solid that the case names, by its file name, unless the case has it packed inside.

    Raises:
        CaseError: As for ``load_case``, or if ``[optimize]`` or ``[sweep]`` names a file.
    """
    return validate(Case, *read_tables(content, overrides, {"files": files or {}, "source": ""}))


def read_tables(
    content: bytes, overrides: Mapping[str, Any] | None, context: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The file's tables, not yet validated, and the context in which to validate them."""
    with naming_file(context["source"]):
        is_result = (text := decode(content)).lstrip().startswith("{")
        try:
            data = with_values(_read_json(text) if is_result else _read_toml(text), overrides or {})
        except RecursionError:
            raise CaseError("", "is nested too deeply to be a case file") from None
        if "files" in context:
            _refuse_other_files(data)
        return data, context | {"is_result": is_result}


def _refuse_other_files(data: dict[str, Any]) -> None:
    for plan in ("optimize", "sweep"):
        if isinstance(data.get(plan), Mapping) and any(
            dotted(key).rpartition(".")[2] == "file" for key in flatten(data[plan])
        ):
            raise CaseError(f"{plan}.file", "names a file, which cannot be opened from here; remove it")


def as_case(case: CaseLike) -> Case:
    """The case that a public function was given, either as a Case or as the path of one."""
    if isinstance(case, str | os.PathLike):
        return load_case(case)
    if not isinstance(case, Case):
        raise ArgumentError("case", f"must be a Case or the path of one, not {type(case).__name__}; see Case.from_dict")
    return case


def read_setting(setting: str) -> tuple[str, Any]:
    """The key and value in ``coupler.gap=20``. An empty value removes the key."""
    key, equals, value = setting.partition("=")
    if not equals or not key.strip():
        raise CaseError("--set", f'"{setting}" is not KEY=VALUE; write it like coupler.gap=20')
    try:
        return key.strip(), tomllib.loads(f"value = {_as_paths(value) if key.strip().endswith('file') else value}")[
            "value"
        ]
    except (ValueError, RecursionError):
        return key.strip(), value.strip() or None


def _read_json(text: str) -> dict[str, Any]:
    try:
        data = json.loads(text)
    except ValueError as error:
        raise CaseError("", f"is not valid JSON ({error}); save the result again") from None
    result = next(
        (data[key] for key in ("best", "nominal", "result", "baseline") if isinstance(data.get(key), dict)), data
    )
    case = result["case"] if isinstance(result.get("case"), dict) else result
    return case | ({"format": data["format"]} if "format" in data else {})


def _as_paths(value: str) -> str:
    r"""TOML would read the \n and \t of "parts\new\tip.dxf" as escapes. Only \\ and \u00e9 are kept as escapes."""
    return re.sub(
        r'"([^"\n]*)"', lambda path: path[0] if _ONLY_ESCAPES.fullmatch(path[1]) else path[0].replace("\\", "/"), value
    )


def _read_toml(text: str) -> dict[str, Any]:
    text = _NAMES_A_FILE.sub(lambda match: match[1] + _as_paths(match[2]), text)
    lines = text.split("\n")
    repaired: set[int] = set()
    while True:
        try:
            return tomllib.loads("\n".join(lines))
        except ValueError as error:
            found = re.search(r"at line (\d+)", str(error))
            number = int(found[1]) if found else len(lines)
            corrected = _as_meant(lines[number - 1])
            if number in repaired or len(repaired) > 200 or corrected == lines[number - 1]:
                shown = text.split("\n")[number - 1].strip()[:80]
                problem = f'cannot read `{shown}` ({error}); write each key once, like gap = 25 or power = "30 kW"'
                raise CaseError(f"line {number}", problem) from None
            repaired.add(number)
            lines[number - 1] = corrected


def _as_meant(line: str) -> str:
    """Correct a line that TOML refuses but a person can read: ``power = 30kW``, ``vswr = 1,1``, curly quotes."""
    line = line.replace("\xa0", " ").replace("“", '"').replace("”", '"').replace("‘", "'").replace("’", "'")
    if not (match := _ASSIGNMENT.fullmatch(line)):
        return line
    value = match["value"]
    if value[0] in "\"'":
        if len(value) < 2 or value[-1] != value[0]:
            return line
        value = value[1:-1].replace('\\"', '"')
    return match["key"] + json.dumps(value, ensure_ascii=False)
