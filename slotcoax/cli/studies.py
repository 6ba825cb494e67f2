"""The commands that look across many designs, or at the system alone."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import slotcoax
from slotcoax.cli import steps
from slotcoax.cli.options import (
    TOLERANCES,
    CaseFile,
    Jobs,
    Json,
    Plot,
    Settings,
    with_accuracy,
)
from slotcoax.cli.streams import progress, tell
from slotcoax.common.defaults import SERVICE_YEARS, TIME_LIMIT
from slotcoax.common.errors import ArgumentError, SolveError


@with_accuracy("wave_tolerance")
def wave(
    case_file: CaseFile,
    start: Annotated[
        str | None,
        Option("--from", metavar="F", help="The lowest frequency, like 520MHz. Default: below the stations."),
    ] = None,
    stop: Annotated[str | None, Option("--to", metavar="F", help="The highest. Default: above the stations.")] = None,
    count: Annotated[
        int | None, Option("--steps", help="How many frequencies, counting both ends. Default: 41.")
    ] = None,
    frequencies: Annotated[str | None, Option(metavar="LIST", help="Like 545,551,557, in MHz unless stated.")] = None,
    out: Annotated[list[Path] | None, Option(metavar="FILE", help="Write .s2p, .csv or .json. Repeatable.")] = None,
    settings: Settings = None,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Solve the layer in full wave across a band: its radiated fraction, match and slot voltage."""
    from slotcoax.report.export import WAVE_EXPORTS

    case = steps.load(case_file, settings)
    steps.check_outputs(case, plot, [(path, WAVE_EXPORTS) for path in out or []])
    with progress("", "solving the layer in full wave"):
        band = slotcoax.solve_wave(case, _frequencies(case, start, stop, count, frequencies), **accuracy)
    steps.present(band, as_json, plot, [(path, partial(slotcoax.export_wave, band)) for path in out or []])


def _frequencies(case: Any, start: str | None, stop: str | None, count: int | None, listed: str | None) -> list[float]:
    from slotcoax.case.units import FREQUENCY
    from slotcoax.study.wave import MOST_FREQUENCIES, band_with_margin

    def in_hertz(option: str, text: str | None) -> list[float]:
        """A bare number is in MHz, unless it can only be in Hz."""
        values = steps.numbers(option, text, FREQUENCY, "MHz") or []
        values = [value / 1e6 if value >= 1e12 else value for value in values]
        if not all(1e6 <= value <= 1e10 for value in values):
            raise ArgumentError(option, f"{text} is not allowed; it must be from 1 MHz to 10 GHz, like 551MHz")
        if option != "frequencies" and len(values) > 1:
            raise ArgumentError(option, "takes one frequency, like 551MHz")
        return values

    if listed is not None:
        if (start, stop, count) != (None, None, None):
            raise ArgumentError("frequencies", "and a range cannot both be given; give one of the two")
        return in_hertz("frequencies", listed)
    usual = (0.0, 0.0) if start and stop else band_with_margin(case)
    (low,), (high,) = in_hertz("from", start) or usual[:1], in_hertz("to", stop) or usual[1:]
    if low > high:
        raise ArgumentError(
            "from", f"{low / 1e6:g} MHz is above the band's top of {high / 1e6:g} MHz; give `to=` above it"
        )
    count = (1 if low == high else 41) if count is None else count
    if not (1 if low == high else 2) <= count <= MOST_FREQUENCIES:
        raise ArgumentError("steps", f"counts both ends, so it must be from 2 to {MOST_FREQUENCIES:,}")
    return [low + (high - low) * step / max(count - 1, 1) for step in range(count)]


@with_accuracy(*TOLERANCES, "wave")
def tradeoff(
    case_file: CaseFile,
    couplings: Annotated[
        str | None, Option(metavar="LIST", help="Couplings, like 0.03,0.05. Default: half to twice the baseline's.")
    ] = None,
    drives: Annotated[str | None, Option(metavar="LIST", help="Drives, in place of couplings.")] = None,
    shares: Annotated[
        str | None, Option(metavar="LIST", help="Radiated fractions, like 3%,5%. A whole layer uses these by default.")
    ] = None,
    settings: Settings = None,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Chart the best allowable PAPR against the radiated fraction, the drive or the coupling."""
    from slotcoax.case.units import FRACTION

    case = steps.load(case_file, settings)
    steps.check_outputs(case, plot)
    with progress("solves") as update:
        curve = slotcoax.trade_off(
            case,
            steps.numbers("couplings", couplings, FRACTION),
            drives=steps.numbers("drives", drives, FRACTION),
            shares=steps.numbers("shares", shares, FRACTION),
            progress=update,
            **accuracy,
        )
    steps.present(curve, as_json, plot)


@with_accuracy(*TOLERANCES, "wave")
def sweep(
    case_file: CaseFile,
    out: Annotated[Path, Option(metavar="FILE", help="The CSV table to write.")] = Path("results.csv"),
    tune: Annotated[bool, Option("--tune", help="Tune the gap and the slot's length at each point.")] = False,
    table: Annotated[
        Path | None,
        Option(metavar="FILE", help="A CSV or .xlsx file with one design in each row, in place of [sweep]."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    timeout: Annotated[float, Option(metavar="SECONDS", help="Time limit for one point.")] = TIME_LIMIT,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the results of a different sweep.")] = False,
    least_coupling: Annotated[float | None, Option(help="List the best rows with at least this coupling.")] = None,
    least_drive: Annotated[float | None, Option(help="List the best rows with at least this drive.")] = None,
    least_radiated: Annotated[
        str | None, Option(metavar="FRACTION", help="The same for the radiated fraction, like 3%. Default: the case's.")
    ] = None,
    settings: Settings = None,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Solve a grid, a sample or a table of designs. Run it again to resume."""
    from slotcoax.case.units import FRACTION

    case = steps.load(case_file, settings)
    steps.check_outputs(case, plot, [(out, ())], table)
    try:
        with progress("points") as update:
            result = slotcoax.sweep(
                case,
                out,
                table=table,
                tune=tune,
                jobs=jobs,
                scheduler=scheduler,
                timeout=timeout,
                overwrite=overwrite,
                least_coupling=least_coupling,
                least_drive=least_drive,
                least_radiated=steps.number("least_radiated", least_radiated, FRACTION),
                progress=update,
                **accuracy,
            )
    except KeyboardInterrupt:
        tell("The finished points are kept. Run the same command again to go on.")
        raise
    steps.present(result, as_json, plot if result.best else None)
    if not result.best:
        raise SolveError(f"no point could be solved; {out} says why for each")


def system(
    case_file: CaseFile,
    years: Annotated[float, Option(help="The service life in which events are counted.")] = SERVICE_YEARS,
    settings: Settings = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Analyse the stations and the air by the paper's equations, with no mesh."""
    case = steps.load(case_file, settings)
    steps.check_outputs(case, plot)
    steps.present(slotcoax.study_system(case, years=years), as_json, plot)


@with_accuracy(*TOLERANCES, "wave")
def figure7(
    case_file: Annotated[
        Path | None, Argument(metavar="[CASE]", help="Gives the layer to vary. Default: a built-in one.")
    ] = None,
    radii: Annotated[str | None, Option(metavar="LIST", help="Like 1.5,3,6, in the case's units.")] = None,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write .png, .svg, .pdf, .csv or .json. Repeatable.")
    ] = None,
    jobs: Jobs = None,
    settings: Settings = None,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Check the paper's Figure 7: PAPR gain against coupler radius."""
    from slotcoax.case.units import LENGTH
    from slotcoax.report.export import FIGURE7_EXPORTS
    from slotcoax.study.figure7 import built_in_case

    case = steps.load(case_file, settings) if case_file else built_in_case(steps.settings_of(settings))
    steps.check_outputs(case, plot, [(path, FIGURE7_EXPORTS) for path in out or []])
    with progress("radii") as update:
        figure = slotcoax.figure7(
            case, steps.numbers("radii", radii, LENGTH, case.display_units), jobs=jobs, progress=update, **accuracy
        )
    steps.present(figure, as_json, plot, [(path, partial(slotcoax.export_figure7, figure)) for path in out or []])


@with_accuracy(*TOLERANCES, "engine")
def validate(
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Check this installation against closed forms and reference sections and layers."""
    with progress("cases") as update:
        validation = slotcoax.validate(progress=update, **accuracy)
    steps.present(validation, as_json)
    if not validation.passes:
        raise SolveError("a validation check failed; do not rely on this installation")
