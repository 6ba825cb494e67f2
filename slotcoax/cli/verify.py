"""The command that checks a layer with a second solver."""

from typing import Annotated, Any

from typer import Exit, Option

import slotcoax
from slotcoax.cli import steps
from slotcoax.cli.options import TOLERANCES, CaseFile, Json, Plot, Settings, with_accuracy
from slotcoax.cli.streams import progress


@with_accuracy(*TOLERANCES)
def verify(
    case_file: CaseFile,
    layer: Annotated[int | None, Option(help="An antenna's row, from 1. Default: its limiting layer.")] = None,
    frequency: Annotated[str | None, Option(help="Like 551MHz. Default: the first station's centre.")] = None,
    order: Annotated[
        int | None, Option(help="Of the finer solve: 3, 4 or 5. Default: 4, or 3 if only that fits.")
    ] = None,
    memory: Annotated[float | None, Option(metavar="GB", help="The most to take. Default: all that is free.")] = None,
    jobs: Annotated[int | None, Option(help="Threads that solve. Default: one for each core.")] = None,
    settings: Settings = None,
    check: Annotated[bool, Option("--check", help="Exit with 1 unless the two solvers agree.")] = False,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Solve a layer's true 3D model with NGSolve, and say whether that agrees. It takes minutes."""
    case = steps.load(case_file, settings)
    steps.check_outputs(case, plot)
    options: dict[str, Any] = {"layer": layer, "frequency": frequency, "order": order, "memory": memory, "jobs": jobs}
    with progress("percent") as update:
        result = slotcoax.verify(case, progress=update, **options, **accuracy)
    steps.present(result, as_json, plot)
    if check and not result.agrees:
        raise Exit(1)
