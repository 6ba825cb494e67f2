"""The command for a whole antenna."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import slotcoax
from slotcoax.cli import steps
from slotcoax.cli.options import TOLERANCES, CaseFile, Jobs, Json, Plot, Save, Settings, with_accuracy
from slotcoax.cli.streams import progress


@with_accuracy(*TOLERANCES)
def antenna(
    case_file: CaseFile,
    schedule: Annotated[Path | None, Option(metavar="FILE", help="Analyse this CSV schedule.")] = None,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Write the schedule (.csv), input (.s1p), report (.html) or .json. Repeatable."),
    ] = None,
    elevation: Annotated[Path | None, Option(metavar="FILE", help="Write the elevation pattern for TVStudy.")] = None,
    azimuth: Annotated[Path | None, Option(metavar="FILE", help="Write the azimuth pattern for TVStudy.")] = None,
    settings: Settings = None,
    save: Save = None,
    jobs: Jobs = None,
    check: Annotated[
        bool, Option("--check", help="Exit with 1 if the safety factor, match or beam is missed.")
    ] = False,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Design a whole antenna's schedule from its beam, or analyse one that is given."""
    from slotcoax.report.antenna import ANTENNA_EXPORTS

    given = {"antenna.schedule": str(schedule.absolute())} if schedule else {}
    case = slotcoax.load_case(case_file, steps.settings_of(settings) | given)
    patterns = {cut: path for cut, path in (("elevation", elevation), ("azimuth", azimuth)) if path}
    outputs = [
        (save, ()),
        *((path, ANTENNA_EXPORTS) for path in out or []),
        *((path, ()) for path in patterns.values()),
    ]
    steps.check_outputs(case, plot, outputs, *(case.antenna.files if case.antenna else ()))
    with progress("solves") as update:
        result = slotcoax.solve_antenna(case, jobs=jobs, progress=update, **accuracy)
    writes: steps.Writes = [
        *steps.saving(save, result.case),
        *((path, partial(slotcoax.export_antenna, result)) for path in out or []),
        *((path, partial(slotcoax.export_pattern, result, cut=cut)) for cut, path in patterns.items()),
    ]
    steps.present(result, as_json, plot, writes)
    if check and not result.passes:
        raise Exit(1)
