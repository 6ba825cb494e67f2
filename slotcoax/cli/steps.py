"""What most commands do before and after their one call."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

import slotcoax
from slotcoax.cli.options import VERBOSE
from slotcoax.cli.streams import in_flags, tell
from slotcoax.common.errors import ArgumentError, CaseError, SlotcoaxError, SolveError
from slotcoax.common.files import PICTURES, back_up, check_writable

if TYPE_CHECKING:
    from slotcoax.case.model import Case
    from slotcoax.rating.result import Result
    from slotcoax.report.blocks import Block
    from slotcoax.tolerance.worst_case import WorstCase

Outputs = Iterable[tuple[Path | None, tuple[str, ...]]]
Writes = Iterable[tuple[Path, Callable[[Path], object]]]
_SEE_THE_ERROR = "What was asked was not reached. The error message says why."


def settings_of(settings: list[str] | None) -> dict[str, Any]:
    from slotcoax.case.load import read_setting

    return dict(map(read_setting, settings or []))


def load(path: Path, settings: list[str] | None, check: bool = False) -> Case:
    case = slotcoax.load_case(path, settings_of(settings))
    if case.antenna and not (case.slot or case.coupler):  # or a specification would be rated as a bare line
        problem = "is missing, and so is [coupler]; add them, or let slotcoax design choose them"
        raise CaseError("slot", problem, str(path))
    if check and not case.system:
        raise CaseError(
            "system", "is missing, so --check has no safety factor to check; add [[system.stations]]", str(path)
        )
    return case


def check_outputs(case: Case | None, plot: Path | None, outputs: Outputs = (), *tables: Path | str | None) -> None:
    """Refuse a bad destination before the work is done, and never write over an input."""
    inputs = [case.source, case.coupler.file if case.coupler else None] if case else []
    taken = [Path(file).resolve() for file in (*inputs, *tables) if file]
    for path, suffixes in ((plot, PICTURES), *outputs):
        if path:
            if check_writable(path, suffixes).resolve() in taken:
                raise CaseError("", "is already an input or output of this command; choose another name", str(path))
            taken.append(path.resolve())


def export_outputs(case: Case, exports: list[Path] | None, couplers: list[Path] | None) -> Outputs:
    from slotcoax.report.export import check_coupler_export, check_export

    return [
        *((check_export(case, path), ()) for path in exports or []),
        *((check_coupler_export(case, path), ()) for path in couplers or []),
    ]


def export_writes(result: Result, exports: list[Path] | None, couplers: list[Path] | None) -> Writes:
    return [
        *((path, partial(slotcoax.export, result)) for path in exports or []),
        *((path, partial(slotcoax.export_coupler, result)) for path in couplers or []),
    ]


def present(
    subject: Any,
    as_json: bool,
    plot: Path | None = None,
    writes: Writes = (),
    blocks: Any = None,
    shortfall: str | None = None,
) -> None:
    """Print the result, then write each file. If one write fails, the other files are still written.

    A ``shortfall`` is then raised as a SolveError, so the summary only points to it.
    """
    failures: list[SlotcoaxError] = [SolveError(shortfall)] if shortfall else []
    try:
        if as_json:
            from slotcoax.report.export import as_json as document

            sys.stdout.write(document(subject))
        else:
            _print_summary(subject, blocks, shortfall)
    except SolveError as error:
        failures.append(error)
    drawing: Writes = [(plot, partial(slotcoax.save_plot, subject))] if plot else []
    for path, write in itertools.chain(writes, drawing):
        try:
            write(path)
            tell(f"Wrote {path}")
        except SlotcoaxError as error:
            failures.append(error)
    for failure in failures[:-1]:
        tell(f"Error: {in_flags(failure)}")
    if failures:
        raise failures[-1]


def _print_summary(subject: Any, blocks: list[Block] | None, shortfall: str | None) -> None:
    from slotcoax.report.blocks import Paragraph, in_brief
    from slotcoax.report.summaries import summarise
    from slotcoax.report.terminal import show

    blocks = blocks or summarise(subject)
    if not VERBOSE.get() and (brief := in_brief(blocks)) != blocks:
        blocks = [*brief, Paragraph("Add --verbose for the working.", "aside")]

    def reworded(text: str) -> str:
        return in_flags(text.replace(shortfall, _SEE_THE_ERROR) if shortfall else text)

    show([replace(block, text=reworded(block.text)) if isinstance(block, Paragraph) else block for block in blocks])


def saving(path: Path | None, case: Case) -> Writes:
    return [(path, partial(_save_keeping_a_backup, case))] if path else []


def _save_keeping_a_backup(case: Case, path: Path) -> None:
    from slotcoax.case.save import is_as_saved

    if path.is_file() and not is_as_saved(path):
        tell(f"{path} was not as slotcoax saved it, so it is kept as {back_up(path)}")
    slotcoax.save_case(case, path)


def judge(check: bool, nominal: Result, worst: WorstCase | None = None) -> None:
    """With ``--check``, end with status 1 unless the verdict is PASS, both as drawn and in any worst case."""
    if not check:
        return
    if nominal.verdict not in ("PASS", None) or (worst and not all(limit.met for limit in worst.limits)):
        raise Exit(1)
    if worst and worst.misfits:
        raise SolveError(
            "--check cannot pass a worst case that leaves parts out; "
            "narrow [tolerance], or move the design away from the limit of what fits"
        )


def numbers(option: str, text: str | None, dimension: Any, bare_unit: str = "") -> list[float] | None:
    """The values in a list like "1.5,3,6"."""
    if text is None:
        return None
    try:
        return [dimension.read(part, bare_unit) for part in text.split(";" if ";" in text else ",")]
    except ValueError as error:
        raise ArgumentError(option, str(error)) from None


def number(option: str, text: str | None, dimension: Any) -> float | None:
    try:
        return None if text is None else dimension.read(text)
    except ValueError as error:
        raise ArgumentError(option, str(error)) from None
