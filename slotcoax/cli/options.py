"""The arguments that commands share."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from slotcoax.common.defaults import END_TOLERANCE, ENGINE, TOLERANCE, WAVE_TOLERANCE

CaseFile = Annotated[Path, Argument(metavar="CASE", help="Case file: TOML, or a JSON result.", show_default=False)]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key, like coupler.gap=20. Repeatable.")
]
Save = Annotated[Path | None, Option(metavar="FILE", help="Write the resulting design as a case file.")]
Jobs = Annotated[int | None, Option(help="Processes that solve at once. Default: one for each core.")]
Radiated = Annotated[
    str | None, Option(metavar="FRACTION", help="The radiated fraction, like 4%. Default: the case's.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Check = Annotated[bool, Option("--check", help="Exit with 1 unless the verdict is PASS.")]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Write the figure: .png, .svg or .pdf.")]
Exports = Annotated[
    list[Path] | None,
    Option(
        "--export",
        metavar="FILE",
        help="Write the section (.dxf), 3D model (.step, .stl), field (.vtu), surface field (.csv) or result (.json). "
        "Repeatable.",
    ),
]
CouplerExports = Annotated[
    list[Path] | None,
    Option(
        "--export-coupler",
        metavar="FILE",
        help="Write one coupler: its profile (.dxf), solid (.step) or surface field (.vtu). Repeatable.",
    ),
]
_ACCURACY: dict[str, tuple[Any, Any]] = {
    "tolerance": (
        Annotated[float, Option("--tolerance", help="Relative accuracy of the section's peak fields.")],
        TOLERANCE,
    ),
    "end_tolerance": (Annotated[float, Option(help="Relative accuracy of the bar's end factor.")], END_TOLERANCE),
    "wave_tolerance": (Annotated[float, Option(help="Relative accuracy of the full-wave solution.")], WAVE_TOLERANCE),
    "wave": (
        Annotated[bool, Option(help="Solve the layer in full wave. --no-wave rates on the stated radiated fraction.")],
        True,
    ),
    "engine": (Annotated[str, Option(help="fast, or skfem for scikit-fem's own assembly of the section.")], ENGINE),
}
TOLERANCES = ("tolerance", "end_tolerance", "wave_tolerance")
Command = Callable[..., None]
VERBOSE = ContextVar("verbose", default=False)
_Verbose = Annotated[bool, Option("--verbose", "-v", help="Print the working too.")]


def with_accuracy(*names: str) -> Callable[[Command], Command]:
    """Give a command these options. It takes them as ``**accuracy``, under the public functions' own names."""

    def add(command: Command) -> Command:
        return _with_options(command, {name: _ACCURACY[name] for name in names})

    return add


def with_verbose(command: Command) -> Command:
    """Give ``--verbose`` to a command that prints a result. It reaches the printing through ``VERBOSE``."""
    if "as_json" not in inspect.signature(command).parameters:
        return command

    @wraps(command)
    def run(verbose: bool, **arguments: Any) -> None:
        VERBOSE.set(verbose)
        command(**arguments)

    return _with_options(run, {"verbose": (_Verbose, False)})


def _with_options(command: Command, options: dict[str, tuple[Any, Any]]) -> Command:
    """Add options, each an annotation and a default, to the signature that Typer reads."""
    own = [one for one in inspect.signature(command).parameters.values() if one.kind is not one.VAR_KEYWORD]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
        for name, (annotation, default) in options.items()
    ]
    command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    command.__annotations__ = command.__annotations__ | {one.name: one.annotation for one in added}
    return command
