"""The commands for a test layer: taking it from an antenna's schedule, and calibrating from its measurement."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import slotcoax
from slotcoax.cli import steps
from slotcoax.cli.options import CaseFile, Json, Plot, Settings, with_accuracy
from slotcoax.cli.streams import progress, tell


def layer(
    case_file: CaseFile,
    layer: Annotated[int, Option(help="The schedule's row, from 1 at the bottom.", show_default=False)],
    save: Annotated[Path | None, Option(metavar="FILE", help="Write the layer as a case file.")] = None,
    settings: Settings = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Take one layer of an antenna as a case of its own, to build and measure or to export."""
    case = steps.load(case_file, settings)
    steps.check_outputs(case, plot, [(save, ())])
    own = slotcoax.layer_of_antenna(case, layer)
    steps.present(own, as_json, plot, steps.saving(save, own))


@with_accuracy("wave_tolerance")
def calibrate(
    case_file: CaseFile,
    measured: Annotated[Path, Option(metavar="FILE", help="The layer's two-port Touchstone file.", show_default=False)],
    layer: Annotated[
        int | None, Option(help="The schedule's row that was built, from 1. Default: the case's own slot and coupler.")
    ] = None,
    reference: Annotated[
        float | None, Option(metavar="OHMS", help="The measurement's reference impedance, if the file states another.")
    ] = None,
    save: Annotated[Path | None, Option(metavar="FILE", help="Write the case with its [calibration] table.")] = None,
    settings: Settings = None,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Correct the model from the measurement of one layer."""
    from slotcoax.calibration.result import CalibrationRefused

    case = steps.load(case_file, settings)
    steps.check_outputs(case, plot, [(save, ())], measured)
    try:
        with progress("solves") as update:
            fit = slotcoax.calibrate(case, measured, layer=layer, reference=reference, progress=update, **accuracy)
    except CalibrationRefused as refusal:
        if plot and refusal.curves:
            slotcoax.save_plot(refusal.curves, plot)
            tell(f"Wrote {plot}, which shows the fit that is refused")
        raise
    steps.present(fit, as_json, plot, steps.saving(save, fit.case))
    if not save:
        tell("The calibration is not saved. Add --save FILE to keep it.")
