"""A design from a specification: the usual summary, with the account of the choice before its verdict."""

from slotcoax.case.model import Case
from slotcoax.report.blocks import Block, Paragraph, Table, kilo, number
from slotcoax.report.summaries import antenna, result
from slotcoax.synthesis.result import Choice, DesignedAntenna, DesignedLayer, DesignLimit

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
}  # the rest are lengths


def summary(design: DesignedAntenna | DesignedLayer) -> list[Block]:
    usual = antenna.summary(design) if isinstance(design, DesignedAntenna) else result.summary(design)
    at = next(at for at, block in enumerate(usual) if isinstance(block, Paragraph) and block.tone in ("pass", "fail"))
    return [*usual[:at], *choice(design.choice, design.case), *usual[at:]]


def choice(made: Choice, case: Case) -> list[Block]:
    sizes = [
        (
            size.name,
            str(size.slots_per_layer),
            number(size.margin_db, "+.2f" if size.is_solved else "+.1f"),
            kilo(
                size.allowable_power_w,
                "W",
                ".4g" if size.is_solved else ".2g" if (size.allowable_power_w or 0) < 9e4 else ".0f",
            ),
            "; ".join(
                filter(
                    None,
                    [
                        "chosen" * size.is_chosen,
                        "estimated from one layer" * (not size.is_solved and size.margin_db is not None),
                        size.remark,
                    ],
                )
            ),
        )
        for size in made.sizes
    ]
    limits = [(limit.key, _value(limit.key, limit.value, case), _effect(limit, case)) for limit in made.limits]
    return [
        *(
            [Table("Line sizes", ("line", "slots", "margin, dB", "allows", ""), "lrrrl", sizes)]
            if len(sizes) > 1
            else []
        ),
        Table("Limits on the choice", ("key", "value", ""), "lll", limits),
        Paragraph(f"The design chose {', '.join(made.chosen) or 'nothing, since the case gives every dimension'}."),
    ]


def _value(key: str, value: float, case: Case) -> str:
    return f"{value:.3g} {_UNITS[key]}".strip() if key in _UNITS else case.design.show(value, 4)


def _effect(limit: DesignLimit, case: Case) -> str:
    if limit.gain_db is None or not limit.relaxed_to:
        return "active" if limit.is_active else ""
    gain = f"about {limit.gain_db:.1f} dB" if limit.gain_db >= 0.05 else "nothing"
    return f"active; {_value(limit.key, limit.relaxed_to, case)} would gain {gain}"
