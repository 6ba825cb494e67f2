"""The commands that work on one design."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import slotcoax
from slotcoax.cli import steps
from slotcoax.cli.options import (
    TOLERANCES,
    CaseFile,
    Check,
    CouplerExports,
    Exports,
    Json,
    Plot,
    Radiated,
    Save,
    Settings,
    with_accuracy,
)
from slotcoax.cli.streams import progress, tell


def new(
    path: Annotated[Path, Argument(metavar="[FILE]", help="The case file to write.")] = Path("case.toml"),
    shape: Annotated[str, Option(help="The coupler to start from: round, d, sharp or outline.")] = "round",
    units: Annotated[str, Option(help="The unit of its lengths: mm or in.")] = "mm",
    channel: Annotated[str | None, Option(help="The US channel to tune it to. Default: 27.")] = None,
    power: Annotated[str | None, Option(help='The average power, like "30 kW". Default: 8 kW.')] = None,
    layers: Annotated[str | None, Option(help="The antenna's number of layers. Default: 24.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented case file to start from."""
    slotcoax.new_case(path, shape, overwrite=overwrite, units=units, channel=channel, power=power, layers=layers)
    tell(f"Wrote {path}. Edit it, then run: slotcoax solve {path}")


@with_accuracy(*TOLERANCES, "wave", "engine")
def solve(
    case_file: CaseFile,
    settings: Settings = None,
    check: Check = False,
    plot: Plot = None,
    exports: Exports = None,
    couplers: CouplerExports = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Find the hotspots, the safety factor and the allowable PAPR."""
    case = steps.load(case_file, settings, check)
    steps.check_outputs(case, plot, steps.export_outputs(case, exports, couplers))
    with progress("", "solving the layer") if case.coupler and case.coupler.has_ends else nullcontext():
        result = slotcoax.rate(case, **accuracy)
    steps.present(result, as_json, plot, steps.export_writes(result, exports, couplers))
    steps.judge(check, result)


@with_accuracy(*TOLERANCES, "wave")
def optimize(
    case_file: CaseFile,
    settings: Settings = None,
    robust: Annotated[bool, Option("--robust", help="Find the best worst case within the [tolerance] table.")] = False,
    save: Save = None,
    check: Check = False,
    plot: Plot = None,
    exports: Exports = None,
    couplers: CouplerExports = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Find the coupler that allows the most PAPR at a given radiated fraction."""
    case = steps.load(case_file, settings, check)
    steps.check_outputs(case, plot, [(save, ()), *steps.export_outputs(case, exports, couplers)])
    with progress("solves") as update:
        optimum = slotcoax.optimize_coupler(case, robust=robust, progress=update, **accuracy)
    steps.present(
        optimum,
        as_json,
        plot,
        [*steps.saving(save, optimum.best_case), *steps.export_writes(optimum.best, exports, couplers)],
        shortfall=optimum.shortfall,
    )
    steps.judge(check, optimum.best, optimum.best_worst_case)


@with_accuracy(*TOLERANCES)
def tune(
    case_file: CaseFile,
    radiated: Radiated = None,
    settings: Settings = None,
    save: Save = None,
    check: Check = False,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Keep the shape, and find the gap and slot length that radiate a given fraction at resonance."""
    case = steps.load(case_file, settings, check)
    steps.check_outputs(case, plot, [(save, ())])
    with progress("solves") as update:
        tuning = slotcoax.tune_layer(case, radiated, progress=update, **accuracy)
    steps.present(tuning, as_json, plot, steps.saving(save, tuning.best_case), shortfall=tuning.shortfall)
    steps.judge(check, tuning.best)


@with_accuracy(*TOLERANCES, "wave")
def tolerance(
    case_file: CaseFile,
    settings: Settings = None,
    check: Check = False,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Give each tolerance's sensitivity, the worst case and the yield."""
    case = steps.load(case_file, settings, check)
    steps.check_outputs(case, plot)
    with progress("samples") as update:
        study = slotcoax.study_tolerances(case, progress=update, **accuracy)
    steps.present(study, as_json, plot)
    steps.judge(check, study.nominal, study.worst_case)


@with_accuracy(*TOLERANCES, "wave")
def report(
    case_file: CaseFile,
    out: Annotated[Path, Option(metavar="FILE", help="The page to write.")] = Path("report.html"),
    settings: Settings = None,
    check: Check = False,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Write a design report as one self-contained HTML page."""
    from slotcoax.report.page import PAGES, make_report, printed_summary, write_page

    case = steps.load(case_file, settings, check)
    steps.check_outputs(case, None, [(out, PAGES)])
    with progress("solves") as update:
        page = make_report(case, out, update, **accuracy)
    writes: steps.Writes = [(out, lambda _: write_page(case, page))]
    steps.present(page, as_json, writes=writes, blocks=printed_summary(page), shortfall=page.search_failure)
    steps.judge(check, page.result, page.tolerances.worst_case if page.tolerances else None)
