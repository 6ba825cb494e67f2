"""An azimuth pattern, and the fins that were fitted to one."""

from slotcoax.antenna.azimuth.envelope import CIRCULARITY, EnvelopeFit, less_erp
from slotcoax.antenna.azimuth.figures import sense_of
from slotcoax.antenna.azimuth.fin_fit import FinFit
from slotcoax.antenna.azimuth.pattern import AzimuthPattern
from slotcoax.antenna.beam.far_field import Pattern
from slotcoax.report.blocks import Block, Paragraph, Table, warnings, working
from slotcoax.report.summaries.case import inputs, title

_LEFT_OUT = (
    "The pipe and its fins are taken as endless. Other antennas are not modelled, and of a tower only the [[mount]] "
    "tables are."
)


def summary(pattern: AzimuthPattern) -> list[Block]:
    envelope = pattern.envelope
    if not (envelope and envelope.reason):
        return _blocks(pattern, None)
    accept = f" {less_erp(pattern.case, envelope.erp_reduction_db)}" if envelope.is_exceeded else ""
    return _blocks(pattern, f"{envelope.reason}{accept} To choose other slots and fins, run slotcoax pattern --fit.")


def fit_summary(fit: FinFit) -> list[Block]:
    rows = [
        (str(one.slots), str(one.fins), f"{100 * one.rms_ratio:.1f}", "met" if one.passes else "not met")
        for one in fit.tried
    ]
    tried = Table("The best for each number of slots", ("slots", "fins for each", "RMS, %", "envelope"), "rrrl", rows)
    retune = "Fins and the number of slots change what each layer radiates, so tune or design the layers again."
    return _blocks(fit.pattern, fit.shortfall, (*fit.notes, retune), *[tried] * (len(rows) > 1))


def figures_text(pattern: AzimuthPattern | Pattern, envelope: EnvelopeFit | None) -> str:
    text = (
        f"At {pattern.frequency_hz / 1e6:g} MHz: azimuth gain "
        f"{10 ** (pattern.azimuth_gain_db / 10):.2f} ({pattern.azimuth_gain_db:.2f} dB), circularity "
        f"±{pattern.circularity_db:.2f} dB, front-to-back ratio {pattern.front_to_back_db:.1f} dB."
    )
    if envelope:
        text += f" The pattern's RMS is at least {envelope.rms_ratio:.1%} of the envelope's, across the bands."
    return text


def _blocks(pattern: AzimuthPattern, shortfall: str | None, remarks: tuple[str, ...] = (), *more: Block) -> list[Block]:
    case = pattern.case
    has_a_bearing = case.antenna and case.antenna.bearing is not None
    return [
        *title(case),
        *([Paragraph(f"FAIL: {shortfall}", "fail")] if shortfall else _passed(pattern)),
        *warnings(pattern.warnings),
        *map(Paragraph, remarks),
        Paragraph(figures_text(pattern, pattern.envelope)),
        *_polarisation(pattern),
        *working(inputs(case)),
        *more,
        *([] if has_a_bearing else [Paragraph("Bearings are from the first slot.")]),
        *working(_fields(pattern)),
        *map(Paragraph, pattern.notes),
        Paragraph(_LEFT_OUT, "aside"),
    ]


def _passed(pattern: AzimuthPattern) -> list[Block]:
    if not pattern.envelope:
        return []
    what = "azimuth pattern is inside antenna.pattern" + " in both polarisations" * bool(pattern.case.dipole)
    for limit in pattern.envelope.limits:
        if limit.name == CIRCULARITY:
            what = f"circularity is at worst ±{limit.value:.2f} dB, within the ±{limit.limit:g} dB allowed"
    as_drawn = " This is as drawn; slotcoax antenna judges it within tolerance." if pattern.case.tolerance else ""
    return [Paragraph(f"PASS: the {what}, across every station's band.{as_drawn}", "pass")]


def _polarisation(pattern: AzimuthPattern) -> list[Block]:
    if pattern.vertical_ratio is None:
        return []
    peak = pattern.field.index(max(pattern.field))
    text = (
        f"The peak vertical ERP is {pattern.vertical_ratio:.1%} of the horizontal. At the horizontal peak, on a "
        f"bearing of {peak}°, the rotation is {pattern.sense}-handed: the vertical field lags by "
        f"{pattern.lag_deg[peak]:.0f}°, and the axial ratio is {pattern.axial_ratio_db[peak]:.1f} dB."
    )
    return [Paragraph(text)]


def _fields(pattern: AzimuthPattern) -> Table:
    """Every 10°, in as many blocks side by side as there is room for."""
    columns = {"field": [f"{one:.3f}" for one in pattern.field]}
    if pattern.allowed:
        columns["allowed"] = [f"{one:.3f}" for one in pattern.allowed]
    if pattern.sense:
        columns["vertical"] = [f"{one:.3f}" for one in pattern.vertical]
        columns["lag, °"] = [f"{one:z.0f}" for one in pattern.lag_deg]
        columns["axial ratio, dB"] = [f"{one:.1f}" for one in pattern.axial_ratio_db]
        columns["sense"] = [sense_of(one) for one in pattern.lag_deg]
    span = 360 if pattern.sense else 120
    rows = [
        [text for at in range(first, 360, span) for text in (str(at), *(own[at] for own in columns.values()))]
        for first in range(0, span, 10)
    ]
    caption = f"Relative field on the horizon at {pattern.frequency_hz / 1e6:g} MHz"
    return Table(caption, ("bearing, °", *columns) * (360 // span), "r" * len(rows[0]), rows)
