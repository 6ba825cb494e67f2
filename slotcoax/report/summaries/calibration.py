"""The corrections that a measured layer gave."""

from slotcoax.calibration.result import CalibrationFit
from slotcoax.case.schema.calibration import CORRECTED
from slotcoax.case.units import LENGTH, places_for, unit_name
from slotcoax.report.blocks import Block, Paragraph, Table, warnings, working
from slotcoax.report.summaries.case import title


def summary(fit: CalibrationFit) -> list[Block]:
    before, after, units = fit.before, fit.after, fit.case.display_units
    scale, places = LENGTH.scales[units], places_for(units)
    corrections = [
        (key, f"{change / scale:+z.{places}f}", f"{getattr(fit.calibration, name + '_uncertainty') / scale:.{places}f}")
        for name, key in CORRECTED.items()
        if (change := getattr(fit.calibration, name)) is not None
    ]
    figures = [
        (
            "resonance, MHz",
            *(
                f"{hertz / 1e6:.2f}"
                for hertz in (before.resonance_hz, after.resonance_hz, fit.resonance_uncertainty_hz)
            ),
        ),
        (
            "radiated there, %",
            *(
                f"{100 * one:.2f}"
                for one in (before.radiated, after.radiated, after.radiated * fit.radiated_uncertainty)
            ),
        ),
        ("RMS difference from the measurement", f"{before.residual:.4f}", f"{after.residual:.4f}", ""),
    ]
    lines = [
        (f"port {port}", f"{line.length_mm / scale:z.{places - 2}f}", f"{line.loss_db:z.2f}")
        for port, line in enumerate(fit.lines, 1)
    ]
    whose = f"Layer {fit.layer}" if fit.layer else "The layer"
    return [
        *title(fit.case),
        Paragraph(
            f"Calibrated. {whose} resonates at {after.resonance_hz / 1e6:.1f} MHz and radiates {after.radiated:.2%} "
            f"there, where its drawing gives {before.resonance_hz / 1e6:.1f} MHz and {before.radiated:.2%}.",
            "title",
        ),
        *warnings(fit.warnings),
        Table(f"Corrections, in {unit_name(units)}", ("added to", "correction", "±"), "lrr", corrections),
        Table("The model of the measured layer", ("", "as drawn", "calibrated", "±"), "lrrr", figures),
        Paragraph(f"Each ± is one standard deviation. The measurement's own noise is {fit.noise:.4f} RMS."),
        *map(Paragraph, fit.notes),
        Paragraph(_what_follows(fit)),
        *working(Table("The lines to the slot's middle", ("", f"length, {units}", "loss, dB"), "lrr", lines)),
    ]


def _what_follows(fit: CalibrationFit) -> str:
    said = "Every solve, search and design of the calibrated case applies these, and shows the dimensions to be cut."
    if fit.case.antenna and fit.case.antenna.schedule:
        return f"{said} Its schedule is still the old one. To correct it, run antenna with --set antenna.schedule="
    return f"{said} Tune the layer again to find them."
