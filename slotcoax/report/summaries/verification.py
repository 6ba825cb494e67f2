"""slotcoax's figures for a layer beside NGSolve's."""

import numpy as np

from slotcoax.common.wording import listed
from slotcoax.rating.hotspots import KINDS
from slotcoax.report.blocks import Block, Paragraph, Table, megahertz, working
from slotcoax.report.summaries.case import inputs, title
from slotcoax.verification.agreement import DIFFERS, ERRS_HIGH, FAR_FROM_LIMITING, NOT_CONVERGED
from slotcoax.verification.result import CONVERGED, Agreement, LayerFigures, Verification

_NAMES = {
    "radiated": "radiated fraction",
    "horizontal": "horizontal pattern",
    "vertical": "vertical pattern",
    "lag": "vertical field's lag",
} | {name: f"peak on the {kind.label}" for name, kind in KINDS.items()}


def summary(result: Verification) -> list[Block]:
    theirs = result.verified
    caption = f"For 1 V incident at {megahertz(theirs.frequency_hz)}, with peaks in 1/m"
    headings = ("", "slotcoax", "NGSolve", "its error", "difference", "allowed", "")
    return [
        *title(result.case),
        _verdict(result),
        *map(Paragraph, result.remarks),
        Table(caption, headings, "lrrrrrl", [_row(result, one) for one in result.agreements]),
        *_on_the_peaks(result),
        Paragraph(
            f"NGSolve solved {theirs.elements:,} curved tetrahedra at orders {listed(map(str, theirs.orders))}, "
            f"with {theirs.unknowns:,} unknowns at the higher. Its error is from the difference between the two. What "
            "is allowed is that error and slotcoax's own together."
        ),
        *working(inputs(result.case)),
    ]


def _named(result: Verification, outcome: str) -> list[str]:
    return [
        f"the {_NAMES[one.name]}" if one.name in _NAMES else one.name
        for one in result.agreements
        if one.outcome == outcome
    ]


def _verdict(result: Verification) -> Paragraph:
    if result.agrees is False:
        return Paragraph(
            f"DISAGREE: the two solvers differ by more than their errors on {listed(_named(result, DIFFERS))}. Do not "
            "cut metal on these figures until a third solver or a measurement has settled which is right.",
            "fail",
        )
    if result.agrees is None:
        return Paragraph(
            f"NOT SETTLED: no figure differs by more than the errors, but NGSolve's own are too large to confirm any "
            f"({result.verified.relative_error:.1%} in the radiated fraction, and {result.verified.wave_error:.4f} in "
            "the S-parameters). Verify it again at a higher order.",
            "warning",
        )
    unsettled = [*_named(result, NOT_CONVERGED), *_named(result, FAR_FROM_LIMITING)]
    but = f" NGSolve does not confirm {listed(unsettled)}." if unsettled else ""
    return Paragraph(f"AGREE: the two solvers agree within their errors.{but}", "pass")


def _on_the_peaks(result: Verification) -> list[Block]:
    said = []
    if _named(result, NOT_CONVERGED):
        said.append(
            f"A peak is left out if NGSolve's two orders differ by over {CONVERGED:.0%}. A higher order may settle it."
        )
    if _named(result, ERRS_HIGH):
        said.append("A peak that errs high is on the safe side: slotcoax rates it with allowances.")
    return [Paragraph(" ".join(said))] if said else []


def _row(result: Verification, agreement: Agreement) -> tuple[str, ...]:
    name, theirs = agreement.name, result.verified
    style, error = ".4f", theirs.wave_error
    if name == "radiated" or name in KINDS:
        style, error = ".1%", theirs.relative_error if name == "radiated" else theirs.peak_errors.get(name, 0.0)
    elif name in ("horizontal", "vertical"):
        style, error = ".3f", theirs.pattern_error
    elif name == "lag":
        style, error = ".1f", 0.0
    sign = "+z" if style in (".1%", ".1f") else ""
    return (
        _NAMES.get(name, name).removeprefix("peak on the ") + ", °" * (name == "lag"),
        *(_figure(one, name, int(np.argmax(theirs.horizontal))) for one in (result.ours, theirs)),
        f"{error:{style}}" if error else "",
        "" if agreement.difference is None else f"{agreement.difference:{sign}{style}}",
        "" if agreement.allowed is None else f"{agreement.allowed:{style}}",
        agreement.outcome,
    )


def _figure(figures: LayerFigures, name: str, front: int) -> str:
    if name in ("s11", "s21"):
        return "{:z.4f}{:+z.4f}j".format(*getattr(figures, name))
    if name in KINDS:
        return f"{figures.peak_per_m[name]:.1f}" if name in figures.peak_per_m else "–"
    return {
        "radiated": f"{figures.radiated:.3%}",
        "horizontal": f"least {min(figures.horizontal):.3f}",
        "vertical": f"most {max(figures.vertical):.3f}",
        "lag": f"{figures.lag_deg[front]:.1f}",
    }[name]
