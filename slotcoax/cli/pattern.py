"""The command for the azimuth pattern."""

from typing import Annotated

from typer import Exit, Option

import slotcoax
from slotcoax.cli import steps
from slotcoax.cli.options import CaseFile, Json, Plot, Save, Settings
from slotcoax.cli.streams import progress
from slotcoax.common.errors import ArgumentError, CaseError


def pattern(
    case_file: CaseFile,
    fit: Annotated[bool, Option("--fit", help="Choose the slots and the fins for antenna.pattern.")] = False,
    slots: Annotated[
        list[int] | None, Option(metavar="N", help="With --fit, try N slots per layer. Repeatable.")
    ] = None,
    settings: Settings = None,
    save: Save = None,
    check: Annotated[bool, Option("--check", help="Exit with 1 if the pattern misses antenna.pattern.")] = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Give the azimuth pattern with all that stands round the pipe, or fit the fins to a wanted one."""
    case = slotcoax.load_case(case_file, steps.settings_of(settings))
    if slots and not fit:
        raise ArgumentError("slots", "limits a fit; add --fit, or use --set slot.count=N")
    if check and not (case.antenna and case.antenna.pattern):
        raise CaseError("antenna.pattern", "is missing, so --check has nothing to check; add it", str(case_file))
    steps.check_outputs(case, plot, [(save, ())], *(case.antenna.files if case.antenna else ()))
    result: slotcoax.FinFit | slotcoax.AzimuthPattern
    with progress("layouts") as update:
        result = slotcoax.fit_fins(case, slots or None, update) if fit else slotcoax.azimuth_pattern(case)
    fails_the_check = check and not result.passes
    shortfall = result.shortfall if isinstance(result, slotcoax.FinFit) and not fails_the_check else None
    steps.present(result, as_json, plot, steps.saving(save, result.case), shortfall=shortfall)
    if fails_the_check:
        raise Exit(1)
