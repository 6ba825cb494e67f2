"""An antenna's files: its schedule, its input match and its report."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from slotcoax.antenna.result import AntennaResult
from slotcoax.antenna.schedule import layer_case
from slotcoax.case.units import LENGTH, size_text
from slotcoax.common.files import PathLike, check_writable, write_text
from slotcoax.common.spreadsheet import write_csv
from slotcoax.report.blocks import Block, Paragraph
from slotcoax.report.customer_sheet import station_sheet
from slotcoax.report.export import as_json
from slotcoax.report.markup import Picture
from slotcoax.report.model import MODELS, write_antenna_model
from slotcoax.report.page import PAGES, Sections, write_html
from slotcoax.report.plots.antenna import plot_antenna
from slotcoax.report.plots.sheets import Panel, data_uri, drawing, sheet
from slotcoax.report.summaries import antenna as summary
from slotcoax.report.summaries import customer
from slotcoax.report.summaries.design import choice
from slotcoax.report.summaries.mechanical import mechanical
from slotcoax.report.summaries.result import allowed_power, limits
from slotcoax.report.touchstone import write_touchstone
from slotcoax.synthesis.result import DesignedAntenna

ANTENNA_EXPORTS = (".csv", ".s1p", ".json", *PAGES, *MODELS)


def export_antenna(antenna: AntennaResult, path: PathLike) -> None:
    """Write the schedule (.csv), the input as Touchstone (.s1p), the report (.html), the 3D model or JSON.

    The file's suffix chooses which. The 3D model is .step or .stl.

    Args:
        antenna: From ``solve_antenna``. Its schedule is written in the case's units, and can be given back.
        path: The file to write.

    Raises:
        CaseError: The suffix is another, or the file cannot be written.
    """
    target = check_writable(path, ANTENNA_EXPORTS)
    if (suffix := target.suffix.lower()) == ".csv":
        write_schedule(antenna, target)
    elif suffix == ".s1p":
        waves = {point.frequency_hz: [complex(point.s11)] for point in antenna.input}
        write_touchstone(target, waves, antenna.impedance_ohm, "the antenna's input")
    elif suffix == ".json":
        write_text(target, as_json(antenna))
    elif suffix in MODELS:
        write_antenna_model(antenna, target)
    else:
        _write_report(antenna, target)


def write_schedule(antenna: AntennaResult, path: Path) -> None:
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
    columns = list(dict.fromkeys(name for row in cells for name in row))
    parts = [
        {"part": layer.part, f"bar_height ({units})": float(size_text(layer.bar_height_mm, units))}
        for layer in antenna.layers
    ]
    write_csv(path, [*columns, *parts[0]], (row | part for row, part in zip(cells, parts, strict=True)))


def _cell(size: float) -> float:
    return float(f"{size:.12g}")


def _write_report(antenna: AntennaResult, path: Path) -> None:
    def picture(size: tuple[float, float], description: str, *views: str) -> Picture:
        panels: list[Panel] = [partial(plot_antenna, antenna, show=view) for view in views]
        return Picture(data_uri(sheet(size, panels)), description)

    rating, worst = antenna.rating, antenna.layers[antenna.limiting_layer]
    section = drawing(layer_case(antenna.case, worst.gap_mm, worst.slot_length_mm))
    spread: list[Block | Picture] = []
    if study := antenna.tolerances:
        spread += [picture((10, 1.4 + 0.35 * len(study.failures)), "The yield", "yield")] if study.failures else []
        spread.append(summary.spread(study))
    chosen: Sections = []
    if isinstance(antenna, DesignedAntenna):
        chosen.append(("How the line and the layer were chosen", [*choice(antenna.choice, antenna.case)]))
    sections: Sections = [
        ("What is checked", [summary.checked(antenna), *spread]),
        *chosen,
        (
            "The pipe",
            [picture((10, 3), "The pipe with its slots", "pipe"), summary.parts(antenna), *summary.schedule(antenna)],
        ),
        ("Mechanical data", [*mechanical(antenna)]),
        ("Beam and match", [picture((10, 3.8), "The patterns", "elevation", "azimuth"), *summary.beam(antenna)]),
        (
            "Each layer",
            [
                picture((10, 3.8), "The match, and each layer's power and phase", "vswr", "illumination"),
                picture((10, 3.6), "Each layer's safety factors", "margins"),
            ],
        ),
        (
            f"Layer {antenna.limiting_layer + 1}, which has the lowest safety factor",
            [
                Picture(data_uri(section), "The dimensioned drawing", 78),
                summary.shared_inputs(antenna),
                *map(Paragraph, antenna.notes),
                limits(antenna.not_modelled),
            ],
        ),
    ]
    sheets: Sections = [
        (f"Customer's sheet: {beam.name}", [*customer.status(antenna), *station_sheet(antenna, index)])
        for index, beam in enumerate(antenna.stations)
    ]
    as_built = replace(rating, allowable_power_w=antenna.allowable_power_within_tolerance_w or 0.0)
    centres = [beam.centre for beam in antenna.stations]
    figures = [
        ("safety factor", f"{rating.safety_factor:.2f}"),
        ("allowable input, as drawn", allowed_power(rating, antenna.heating)),
        *([("within tolerance", allowed_power(as_built, antenna.heating))] if study else []),
        ("VSWR", f"{antenna.largest_vswr:.3f}"),
        ("tilt", " / ".join(f"{one.tilt_deg:.2f}°" for one in centres)),
        ("gain", " / ".join(f"{one.gain_dbd:.2f}" for one in centres) + " dBd"),
        ("different couplers", str(len(antenna.parts))),
        *([("yield", f"{math.floor(1000 * study.yield_fraction + 1e-9) / 10:g}%")] if study else []),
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
        sheets=sheets,
    )
