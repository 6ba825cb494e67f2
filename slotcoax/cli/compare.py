"""The command that compares couplers like for like."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import slotcoax
from slotcoax.cli import steps
from slotcoax.cli.options import TOLERANCES, CaseFile, Check, Jobs, Json, Plot, Radiated, Settings, with_accuracy
from slotcoax.cli.streams import progress
from slotcoax.common.errors import SolveError


@with_accuracy(*TOLERANCES)
def compare(
    case_file: CaseFile,
    others: Annotated[
        list[Path] | None,
        Argument(metavar="[OTHER]...", help="A case, a DXF drawing, a table of points or a STEP part."),
    ] = None,
    radiated: Radiated = None,
    settings: Settings = None,
    save: Annotated[Path | None, Option(metavar="FILE", help="Write the best layer as a case file.")] = None,
    jobs: Jobs = None,
    check: Check = False,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Tune several couplers to one radiated fraction and resonance, and rank them."""
    case = steps.load(case_file, settings, check)
    steps.check_outputs(case, plot, [(save, ())], *others or ())
    with progress("layers") as update:
        comparison = slotcoax.compare(case, others or (), radiated=radiated, jobs=jobs, progress=update, **accuracy)
    if not (best := comparison.ranking[0].result if comparison.ranking else None):
        steps.present(comparison, as_json)
        raise SolveError("no layer could be tuned and rated; each row says why")
    steps.present(comparison, as_json, plot, steps.saving(save, best.case))
    steps.judge(check, best)
