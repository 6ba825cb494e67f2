"""The public surface of the slotcoax that is imported, as a list of plain lines.

tests/formats/released.txt is what this file printed when it was run against the last release.
"""

import dataclasses
import inspect
import typing

from typer.main import get_command

import slotcoax
from slotcoax.case.values import CaseTable
from slotcoax.cli.app import app
from slotcoax.common.record import Record, json_keys

_FOR_SUBCLASSES = {"derived", "prepare", "show_with", "unlisted_keys"}


def surface():
    public = {name: getattr(slotcoax, name) for name in slotcoax.__all__}
    public |= {f"analytic.{name}": getattr(slotcoax.analytic, name) for name in slotcoax.analytic.__all__}
    for name, module in [item for item in public.items() if item[0].startswith("analytic.")]:
        functions = inspect.getmembers(module, inspect.isfunction)
        public |= {
            f"{name}.{key}": one for key, one in functions if one.__module__ == module.__name__ and key[0] != "_"
        }
    lines = [f"case key {key}" for key in _case_keys(slotcoax.Case)]
    for name, thing in public.items():
        lines.append(f"name {name}")
        if inspect.isfunction(thing):
            lines += _arguments(name, thing)
        elif inspect.isclass(thing):
            lines += _members(name, thing)
    for name, command in get_command(app).commands.items():
        lines += [f"flag {name} {flag}" for one in command.params for flag in (*one.opts, *one.secondary_opts)]
    return sorted(set(lines))


def _case_keys(table):
    for key in table.file_keys():
        yield key
        for inner in _classes_in(table.model_fields[key].annotation, CaseTable):
            yield from (f"{key}.{own}" for own in _case_keys(inner))


def _arguments(name, function):
    """Each argument has a line for each way in which it can be used: by name, by position, or left out."""
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        if one.name == "self":
            continue
        if one.kind is one.VAR_KEYWORD:
            for options in typing.get_args(one.annotation):
                yield from (
                    f"argument {name} {key}{use}" for key in options.__annotations__ for use in ("", " optional")
                )
            continue
        yield f"argument {name} {one.name}"
        if one.kind is not one.KEYWORD_ONLY:
            yield f"argument {name} {one.name} at {position}"
        if one.default is not one.empty:
            yield f"argument {name} {one.name} optional"


def _members(path, kind):
    """The attributes and JSON keys of a class, and those of the records inside it that have no public name."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("slotcoax")]
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    names = fields | set(getattr(kind, "model_fields", ())) | {name for base in own for name in vars(base)}
    for name in (name for name in names - _FOR_SUBCLASSES if not name.startswith(("_", "model_"))):
        yield f"attribute {path}.{name}"
        if name not in fields and inspect.isroutine(member := getattr(kind, name, None)) and callable(member):
            yield from _arguments(f"{path}.{name}", member)
    if issubclass(kind, Record):
        hints = typing.get_type_hints(kind)
        for key in json_keys(kind):
            yield f"result key {path}.{key}"
            for inner in _classes_in(hints.get(key), Record):
                if getattr(slotcoax, inner.__name__, None) is not inner:
                    yield from (line for line in _members(f"{path}.{key}", inner) if line.startswith("result key"))


def _classes_in(hint, base):
    if inspect.isclass(hint) and issubclass(hint, base):
        return [hint]
    return [kind for inner in typing.get_args(hint) for kind in _classes_in(inner, base)]


if __name__ == "__main__":
    print("\n".join(surface()))
