"""An azimuth pattern, and the fins that were fitted to one."""

from slotcoax.antenna.azimuth.envelope import EnvelopeFit
from slotcoax.antenna.azimuth.fin_fit import FinFit
from slotcoax.antenna.azimuth.pattern import AzimuthPattern
from slotcoax.antenna.beam.far_field import Pattern
from slotcoax.report.blocks import Block, Paragraph, Table, warnings
from slotcoax.report.summaries.case import inputs, title

_LEFT_OUT = (
    "The pipe and its fins are taken as endless, and the field as uniform across each slot. The real field is a little "
    "lopsided, which can move the relative field by a few hundredths. The tower, its lines and other antennas are not "
    "modelled."
)


def summary(pattern: AzimuthPattern) -> list[Block]:
    remedy = " Fit the fins to it with slotcoax pattern --fit."
    return _blocks(pattern, pattern.envelope.reason + remedy if pattern.envelope and pattern.envelope.reason else None)


def fit_summary(fit: FinFit) -> list[Block]:
    rows = [
        (str(one.slots), str(one.fins), f"{100 * one.rms_ratio:.1f}", "inside" if one.passes else "exceeds it")
        for one in fit.tried
    ]
    tried = Table("The best for each number of slots", ("slots", "fins for each", "RMS, %", "envelope"), "rrrl", rows)
    retune = "Fins and the number of slots change what each layer radiates, so tune or design the layers again."
    return _blocks(fit.pattern, fit.shortfall, *map(Paragraph, (*fit.notes, retune)), *[tried] * (len(rows) > 1))


def figures_text(pattern: AzimuthPattern | Pattern, envelope: EnvelopeFit | None) -> str:
    text = (
        f"At {pattern.frequency_hz / 1e6:g} MHz: azimuth gain "
        f"{10 ** (pattern.azimuth_gain_db / 10):.2f} ({pattern.azimuth_gain_db:.2f} dB), circularity "
        f"±{pattern.circularity_db:.2f} dB, front-to-back ratio {pattern.front_to_back_db:.1f} dB."
    )
    if envelope:
        text += f" The pattern's RMS is at least {envelope.rms_ratio:.1%} of the envelope's, across the bands."
    return text


def _blocks(pattern: AzimuthPattern, shortfall: str | None, *more: Block) -> list[Block]:
    case, envelope = pattern.case, pattern.envelope
    verdict = []
    if envelope:
        inside = "PASS: the azimuth pattern is inside antenna.pattern, across every station's band."
        inside += " This is as drawn; slotcoax antenna judges it within tolerance." if case.tolerance else ""
        verdict = [Paragraph(f"FAIL: {shortfall}", "fail") if shortfall else Paragraph(inside, "pass")]
    columns = {"field": pattern.field} | ({"allowed": pattern.allowed} if pattern.allowed else {})
    rows = [
        [text for at in range(first, 360, 120) for text in (str(at), *(f"{own[at]:.3f}" for own in columns.values()))]
        for first in range(0, 120, 10)
    ]
    caption = f"Relative field on the horizon at {pattern.frequency_hz / 1e6:g} MHz"
    return [
        *title(case),
        *verdict,
        *warnings(envelope.warnings if envelope else ()),
        Paragraph(figures_text(pattern, envelope)),
        inputs(case),
        *more,
        *(
            []
            if case.antenna and case.antenna.bearing is not None
            else [Paragraph("Bearings are from the first slot.")]
        ),
        Table(caption, ("bearing, °", *columns) * 3, "r" * len(rows[0]), rows),
        *map(Paragraph, pattern.notes),
        Paragraph(_LEFT_OUT, "aside"),
    ]
