"""An antenna's files: its schedule, its input, its patterns and its report."""

from functools import partial
from pathlib import Path

import numpy as np

from slotcoax.antenna.result import AntennaResult
from slotcoax.antenna.schedule import layer_case
from slotcoax.case.units import LENGTH
from slotcoax.common.errors import ArgumentError
from slotcoax.common.files import PathLike, check_writable, write_text
from slotcoax.common.spreadsheet import write_csv
from slotcoax.report.blocks import Paragraph, kilo
from slotcoax.report.export import as_json
from slotcoax.report.markup import Picture
from slotcoax.report.page import PAGES, Sections, write_html
from slotcoax.report.plots.antenna import plot_antenna
from slotcoax.report.plots.sheets import data_uri, drawing, sheet
from slotcoax.report.summaries import antenna as summary
from slotcoax.report.summaries.result import limits
from slotcoax.report.touchstone import write_touchstone

ANTENNA_EXPORTS = (".csv", ".s1p", ".json", *PAGES)


def export_antenna(antenna: AntennaResult, path: PathLike) -> None:
    """Write the schedule (.csv), the input as Touchstone (.s1p), the report (.html) or JSON, by the file's suffix.

    Args:
        antenna: From ``solve_antenna``. Its schedule is written in the case's units, and can be given back.
        path: The file to write.

    Raises:
        CaseError: The suffix is another, or the file cannot be written.
    """
    target = check_writable(path, ANTENNA_EXPORTS)
    if (suffix := target.suffix.lower()) == ".csv":
        _write_schedule(antenna, target)
    elif suffix == ".s1p":
        waves = {point.frequency_hz: [complex(point.s11)] for point in antenna.input}
        write_touchstone(target, waves, antenna.impedance_ohm, "the antenna's input")
    elif suffix == ".json":
        write_text(target, as_json(antenna))
    else:
        _write_report(antenna, target)


def export_pattern(antenna: AntennaResult, path: PathLike, cut: str = "elevation") -> None:
    """Write a pattern as the FCC's TVStudy reads it: rows of angle and relative field.

    Args:
        antenna: From ``solve_antenna``.
        path: The file to write.
        cut: "elevation" or "azimuth".

    Raises:
        CaseError: The file cannot be written.
    """
    if cut == "elevation":
        tilt = round(antenna.pattern.tilt_deg, 2)  # the peak itself, so that the largest value is 1
        angles = np.unique(np.concatenate([np.arange(-90, 90.1, 0.5), np.arange(-10, 20, 0.1), [tilt]]).round(2)) + 0.0
        field = antenna.elevation(angles)
    elif cut == "azimuth":
        field = antenna.azimuth(angles := np.arange(360.0))
    else:
        raise ArgumentError("cut", f'"{cut}" is not known; use elevation or azimuth')
    write_text(
        path, "".join(f"{angle:g},{value:.4f}\n" for angle, value in zip(angles, field / field.max(), strict=True))
    )


def _write_schedule(antenna: AntennaResult, path: Path) -> None:
    plan, units = antenna.case.antenna, antenna.case.display_units
    assert plan and plan.schedule
    rows: list[dict[str, float | None]] = [row.model_dump() for row in plan.schedule]
    rows[-1]["short"], rows[0]["lower_short"] = plan.short, plan.lower_short
    rows[len(rows) // 2]["feed_height"] = plan.feed_height
    cells = [
        {"layer": number}
        | {f"{name} ({units})": _cell(size / LENGTH.scales[units]) for name, size in row.items() if size is not None}
        for number, row in enumerate(rows, 1)
    ]
    write_csv(path, list(dict.fromkeys(name for row in cells for name in row)), cells)


def _cell(size: float) -> float:
    return float(f"{size:.12g}")


def _write_report(antenna: AntennaResult, path: Path) -> None:
    def picture(size: tuple[float, float], description: str, *views: str) -> Picture:
        return Picture(
            data_uri(sheet(size, [partial(plot_antenna, antenna, show=view) for view in views])), description
        )

    rating, worst = antenna.rating, antenna.layers[antenna.limiting_layer]
    section = drawing(layer_case(antenna.case, worst.gap_mm, worst.slot_length_mm))
    sections: Sections = [
        ("The pipe", [picture((10, 3.4), "The pipe with its slots", "pipe"), *summary.schedule(antenna)]),
        ("Beam and match", [picture((10, 3.8), "The patterns", "elevation", "azimuth"), *summary.beam(antenna)]),
        (
            "Each layer",
            [
                picture((10, 3.8), "The match, and each layer's power and phase", "vswr", "illumination"),
                picture((10, 3.6), "Each layer's safety factors", "margins"),
                *([summary.spread(antenna.tolerances)] if antenna.tolerances else []),
            ],
        ),
        (
            f"The layer that limits: number {antenna.limiting_layer + 1}",
            [
                Picture(data_uri(section), "The dimensioned drawing", 78),
                summary.shared_inputs(antenna),
                *map(Paragraph, antenna.notes),
                limits(antenna.not_modelled),
            ],
        ),
    ]
    figures = [
        ("safety factor", f"{rating.safety_factor:.2f}"),
        ("allowable input", kilo(rating.allowable_power_w, "W", ".4g")),
        ("VSWR", f"{antenna.largest_vswr:.3f}"),
        ("tilt", f"{antenna.pattern.tilt_deg:.2f}°"),
        ("gain", f"{antenna.pattern.gain_dbd:.2f} dBd"),
    ]
    verdict, *cautions = summary.verdicts(antenna)
    command = "slotcoax antenna case.toml --out report.html"
    write_html(
        path,
        antenna.case,
        "Antenna",
        command,
        verdicts=[verdict],
        figures=figures,
        cautions=cautions,
        sections=sections,
    )
