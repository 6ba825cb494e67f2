"""A design from a specification: the usual summary, followed by the account of how its parts were chosen."""

from slotcoax.case.model import Case
from slotcoax.common.wording import listed, show_power
from slotcoax.report.blocks import Block, Paragraph, Table, number, working
from slotcoax.report.summaries import antenna, result
from slotcoax.synthesis.result import Choice, DesignedAntenna, DesignedLayer, DesignLimit, LineSize

_LEAST_GAIN_DB = 0.05  # that is worth a mention
_UNITS = {
    "limits.spare": "dB",
    "limits.max_slot_width": "of the bore",
    "limits.max_slot_length": "wavelengths",
    "limits.max_bar_width": "of the bore",
    "limits.max_bar_length": "wavelengths",
    "limits.max_cutoff": "of the TE11 cut-off",
    "limits.max_slots": "per layer",
    "optimize.angle": "deg",
    "optimize.rotate": "deg",
    "optimize.scale": "",
    "optimize.scale_x": "",
    "optimize.scale_y": "",
}  # the rest are lengths


def summary(design: DesignedAntenna | DesignedLayer) -> list[Block]:
    usual = antenna.summary(design) if isinstance(design, DesignedAntenna) else result.summary(design)
    at = next(at for at, block in enumerate(usual) if isinstance(block, Table))
    found = [_in_brief(design), *_what_to_relax(design.choice, design.case)]
    return [*usual[:at], *found, *usual[at:-1], *working(*choice(design.choice, design.case)), usual[-1]]


def _what_to_relax(made: Choice, case: Case) -> list[Block]:
    gains = [
        f"{limit.key} at {_value(limit.key, limit.relaxed_to, case)} would gain about {limit.gain_db:.1f} dB"
        for limit in sorted(made.limits, key=lambda limit: -(limit.gain_db or 0))[:2]
        if limit.relaxed_to and (limit.gain_db or 0) >= _LEAST_GAIN_DB
    ]
    return [Paragraph(f"For more margin: {listed(gains)}.")] if gains else []


def _in_brief(design: DesignedAntenna | DesignedLayer) -> Paragraph:
    case, line = design.case, next(size.name for size in design.choice.sizes if size.is_chosen)
    assert case.slot and case.coupler
    wall, width = (case.design.show(size or 0, 4) for size in (case.line.wall, case.slot.width))
    slots = "one slot" if case.slot.count == 1 else f"{case.slot.count} slots"
    return Paragraph(f"The line is {line}, and its wall is {wall}. Each layer has {slots}, {width} wide.")


def _size_row(size: LineSize) -> tuple[str, ...]:
    """An estimate is given to fewer digits."""
    is_estimate = not size.is_solved and size.margin_db is not None
    remarks = ["chosen" * size.is_chosen, "estimated from one layer" * is_estimate, size.remark]
    return (
        size.name,
        str(size.slots_per_layer),
        number(size.margin_db, "+.1f" if is_estimate else "+.2f"),
        show_power(size.allowable_power_w, 2 if is_estimate else 4) if size.allowable_power_w else "–",
        "; ".join(filter(None, remarks)),
    )


def choice(made: Choice, case: Case) -> list[Block]:
    sizes = Table("Line sizes", ("line", "slots", "margin, dB", "allows", ""), "lrrrl", [*map(_size_row, made.sizes)])
    limits = [(limit.key, _value(limit.key, limit.value, case), _effect(limit, case)) for limit in made.limits]
    return [
        *([sizes] if len(made.sizes) > 1 else []),
        Table("Limits on the choice", ("key", "value", ""), "lll", limits),
        Paragraph(f"The design chose {', '.join(made.chosen) or 'nothing, since the case gives every dimension'}."),
    ]


def _value(key: str, value: float, case: Case) -> str:
    return f"{value:.3g} {_UNITS[key]}".strip() if key in _UNITS else case.design.show(value, 4)


def _effect(limit: DesignLimit, case: Case) -> str:
    if limit.gain_db is None or not limit.relaxed_to:
        return "active" if limit.is_active else ""
    gain = f"about {limit.gain_db:.1f} dB" if limit.gain_db >= _LEAST_GAIN_DB else "nothing"
    return f"active; {_value(limit.key, limit.relaxed_to, case)} would gain {gain}"
