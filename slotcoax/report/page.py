"""The design report, as one self-contained HTML page."""

import hashlib
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.case.save import case_text
from slotcoax.common.errors import SolveError
from slotcoax.common.files import PathLike, check_writable, write_text
from slotcoax.common.record import Document, Progress
from slotcoax.common.version import __version__
from slotcoax.common.wording import show_power
from slotcoax.rating.accuracy import TolerancesAndWave, takes_accuracy
from slotcoax.rating.cautions import MODEL_DB, percent
from slotcoax.rating.result import Result, largest_peak, layer_of, rate
from slotcoax.report.blocks import Block, Paragraph, Table
from slotcoax.report.markup import TEMPLATES, Picture
from slotcoax.report.plots.axial import plot_axial_field
from slotcoax.report.plots.ends import plot_ends
from slotcoax.report.plots.field import plot_field, plot_surface_field
from slotcoax.report.plots.sheets import data_uri, drawing, figure_of, sheet
from slotcoax.report.summaries import optimum as optimum_summary
from slotcoax.report.summaries import result as result_summary
from slotcoax.report.summaries import tolerance as tolerance_summary
from slotcoax.report.summaries.case import inputs
from slotcoax.search.optimum import Optimum, optimize_coupler
from slotcoax.study.wave import band_with_margin, solve_wave
from slotcoax.tolerance.study import ToleranceStudy, study_tolerances

PAGES = (".html", ".htm")
Sections = list[tuple[str, list[Block | Picture]]]


@dataclass(frozen=True, eq=False)
class Report(Document):
    """The results that the report shows. If the search failed or missed its target, ``search_failure`` says why."""

    path: Path
    result: Result
    optimum: Optimum | None
    tolerances: ToleranceStudy | None
    search_failure: str
    best_tolerances: ToleranceStudy | None


@takes_accuracy
def write_report(
    case: CaseLike,
    path: PathLike,
    *,
    progress: Progress | None = None,
    **tolerances: Unpack[TolerancesAndWave],
) -> Report:
    """Rate the case, run its ``[optimize]`` and ``[tolerance]`` if it has them, and write the page.

    Args:
        case: A case, or the path of one.
        path: The HTML file to write.
        **tolerances: How closely to solve.
        progress: Called as by ``optimize_coupler`` and ``study_tolerances``.

    Raises:
        CaseError: The case cannot be rated, or the file cannot be written.
        SolveError: A solve failed. A search that finds nothing is only reported.
    """
    check_writable(path, PAGES)
    report = make_report(case := as_case(case), Path(path), progress, **tolerances)
    write_page(case, report)
    return report


def make_report(case: Case, target: Path, progress: Progress | None, **accuracy: Unpack[TolerancesAndWave]) -> Report:
    result, optimum, failure = rate(case, **accuracy), None, ""
    if case.optimize:
        try:
            optimum = optimize_coupler(case, progress=progress, **accuracy)
            failure = optimum.shortfall
        except SolveError as error:
            failure = str(error)
    as_drawn, of_the_best = (
        study_tolerances(one, progress=progress, **accuracy) if one and one.tolerance else None
        for one in (case, optimum and optimum.best_case)
    )
    return Report(target, result, optimum, as_drawn, failure, of_the_best)


def write_page(case: Case, report: Report) -> None:
    accuracy, answer = layer_of(report.result).accuracy, _answer(report)[0]
    command = f"slotcoax report case.toml --out report.html --tolerance {accuracy.tolerance:g}"
    command += f" --end-tolerance {accuracy.end_tolerance:g}" if answer.ends else ""
    command += (
        f" --wave-tolerance {accuracy.wave_tolerance:g}" if answer.wave else "" if accuracy.wave else " --no-wave"
    )
    write_html(
        report.path,
        case,
        "Coupler",
        command,
        verdicts=_verdicts(report),
        figures=_headline(answer),
        cautions=_cautions(report),
        sections=_sections(report) + _accuracy_and_limits(answer, accuracy.tolerance),
    )


def write_html(path: Path, case: Case, subject: str, command: str, **parts: Any) -> None:
    """Write a report. It ends with the case, and with the ``command`` that makes the report again from it."""
    file = case.coupler and case.coupler.drawing
    page = TEMPLATES.get_template("report.html").render(
        name=case.name or Path(case.source).stem or "Slotted coaxial line",
        version=__version__,
        subject=subject,
        command=command,
        case=case_text(case, Path(case.source).absolute().parent),
        drawing=file and hashlib.sha256(file.content).hexdigest(),
        **parts,
    )
    write_text(path, page.lstrip())


def printed_summary(report: Report) -> list[Block]:
    return [
        *_verdicts(report),
        *result_summary.air(report.result),
        *_cautions(report),
        result_summary.limits(report.result.not_modelled),
    ]


def _answer(report: Report) -> tuple[Result, ToleranceStudy | None]:
    """What the report opens with: the best coupler found, or else the layer as drawn."""
    return (report.optimum.best, report.best_tolerances) if report.optimum else (report.result, report.tolerances)


def _cautions(report: Report) -> list[Block]:
    result, study = _answer(report)
    texts = [*filter(None, [report.search_failure]), *(study or result).warnings]
    return result_summary.other_warnings(texts, result, *([study.worst_case] if study else []))


def _verdicts(report: Report) -> list[Block]:
    blocks = _verdicts_on(*_answer(report))
    if not (optimum := report.optimum):
        return blocks
    best, before = optimum.best, report.result.rating
    slot = (
        f"; slot.length {best.case.design.show(best.case.slot.length)}"
        if best.case.slot and best.case.slot.length
        else ""
    )
    drawn = f" As drawn, the safety factor is {before.safety_factor:.3f}." if before else ""
    drawn += f" The verdict on that is {report.result.verdict}." if report.result.verdict in ("FAIL", "NOT MET") else ""
    return [
        Paragraph(f"The best coupler within the ranges: {optimum_summary.coupler_text(best)}{slot}.", "title"),
        *blocks,
        Paragraph(f"It changes the allowable PAPR by {optimum.gain_db:+.2f} dB.{drawn}"),
    ]


def _verdicts_on(result: Result, study: ToleranceStudy | None) -> list[Block]:
    return [*result_summary.verdicts(result), *([tolerance_summary.worst_verdict(study.worst_case)] if study else [])]


def _headline(result: Result) -> list[tuple[str, str]]:
    figures = [
        ("largest hotspot, per volt", f"{largest_peak(result):#.4g} /m"),
        ("radiated fraction", percent(result.wave.radiated_at_centre))
        if result.wave
        else ("drive", f"{drive:#.3g}")
        if (drive := result.slot_field and result.slot_field.drive)
        else ("coupling", f"{result.field.coupling:#.3g}"),
    ]
    if not (rating := result.rating):
        return figures
    return [
        ("safety factor", f"{rating.safety_factor:.2f}"),
        ("allowable PAPR", f"{rating.allowable_papr_db:.2f} dB"),
        ("allowable power", show_power(rating.allowable_power_w)),
        *figures,
    ]


def _drawing(result: Result) -> Picture:
    return Picture(data_uri(drawing(result.case)), "The dimensioned drawing", 78)


def _ends(result: Result) -> list[Picture]:
    return (
        [Picture(data_uri(sheet((6.8, 4.8), [partial(plot_ends, result)])), "The field on the bar's end", 72)]
        if result.ends
        else []
    )


def _along_the_layer(result: Result) -> list[Picture]:
    if not result.wave:
        return []
    return [Picture(data_uri(sheet((8, 3.8), [partial(plot_axial_field, result)])), "The field along the layer", 88)]


def _layer(result: Result) -> Sections:
    field = Picture(data_uri(sheet((6.8, 5.6), [partial(plot_field, result)])), "Field strength and equipotentials", 72)
    surface = Picture(
        data_uri(sheet((8, 3.8), [partial(plot_surface_field, result)])), "The field around each conductor", 88
    )
    sections: Sections = [
        ("Cross-section", [_drawing(result), inputs(result.case), *result_summary.notes(result)]),
        ("Field map", [field, *_ends(result)]),
        (
            "Surface fields",
            [
                surface,
                *_along_the_layer(result),
                result_summary.hotspots(result),
                *result_summary.ingredients(result),
                result_summary.advice(result),
            ],
        ),
        ("The solved field beside eq. 20–22", [result_summary.formulas(result)]),
    ]
    if result.wave:
        band = solve_wave(result.case, np.linspace(*band_with_margin(result.case), 41).tolist())
        sections.insert(
            1, ("Radiation", [*result_summary.radiation(result), *_picture(band, "The layer across the band")])
        )
    if result.rating:
        sections.append(("Voltage budget", list(result_summary.rating(result, by_station=True))))
    return [*sections, ("DC hi-pot test", [result_summary.hipot(result)])]


def _picture(subject: Any, description: str) -> list[Picture]:
    return [Picture(data_uri(figure, 130), description)] if (figure := figure_of(subject)) else []


def _tolerances(study: ToleranceStudy | None, name: str) -> Sections:
    if not study:
        return []
    texts = [text for text in study.warnings if text not in study.nominal.warnings]
    cautions = result_summary.other_warnings(texts, study.worst_case)
    pictures = _picture(study, "Sensitivities and the Monte Carlo samples")
    return [(f"Tolerances of {name}", [*tolerance_summary.findings(study), *cautions, *pictures])]


def _sections(report: Report) -> Sections:
    """The best coupler in full, and then the one that was drawn, for comparison."""
    as_drawn = _tolerances(report.tolerances, "the coupler as drawn")
    if not (optimum := report.optimum):
        return _layer(report.result) + as_drawn
    drawn = report.result
    return [
        ("Optimised coupler", [*optimum_summary.findings(optimum), *_picture(optimum, "The field before and after")]),
        *_layer(optimum.best),
        *_tolerances(report.best_tolerances, "the optimised coupler"),
        (
            "The layer as drawn",
            [_drawing(drawn), inputs(drawn.case), result_summary.hotspots(drawn), result_summary.verdict(drawn)],
        ),
        *as_drawn,
    ]


def _accuracy_and_limits(result: Result, tolerance: float) -> Sections:
    field = result.field
    accuracy = [
        (
            "estimated error of the peaks",
            f"{field.relative_error:.1e}",
            f"{8.686 * field.relative_error:.4f} dB of PAPR",
        ),
        ("asked for", f"{tolerance:.1e}", ""),
        ("curved triangles", str(field.triangles), f"of order {field.order}, compared with order {field.order - 1}"),
    ]
    if result.slot_field:
        accuracy.append(("estimated error of the slot's field", f"{result.slot_field.relative_error:.1e}", ""))
    if ends := result.ends:
        accuracy.append(
            (
                "estimated error of the end factor",
                f"{ends.relative_error:.1e}",
                f"{8.686 * ends.relative_error:.3f} dB of PAPR",
            )
        )
    if result.wave:
        accuracy.append(("estimated error of the radiated fraction", f"{result.wave.relative_error:.1e}", "relative"))
    limits = [
        Paragraph(f"The air is dry. The rating leaves out {result.not_modelled}."),
        Paragraph(
            f"Against independent full-wave solutions, a whole layer's hotspots are at most about {MODEL_DB} dB "
            "optimistic. No rating has been compared with a breakdown measured at RF."
        ),
        Paragraph(
            "Equation numbers are those of J. L. Schadler, “ATSC 3.0 Ready – Designing Antennas for Higher OFDM PAPR”.",
            "aside",
        ),
    ]
    return [
        ("Accuracy reached", [Table("Finite-element solution", (), "lrl", accuracy)]),
        ("Not modelled", list(limits)),
    ]
