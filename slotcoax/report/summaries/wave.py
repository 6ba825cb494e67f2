"""A layer across a band."""

import cmath
import math

from slotcoax.analytic import to_db
from slotcoax.report.blocks import Block, Paragraph, Table, warnings, working
from slotcoax.report.summaries.case import inputs, title
from slotcoax.study.wave import Wave

_KEY_ROWS = 9


def summary(wave: Wave) -> list[Block]:
    rows = [
        (
            f"{point.frequency_hz / 1e6:.3f}",
            f"{100 * point.radiated:.3f}",
            f"{point.slot_volts:.4f}",
            f"{abs(complex(point.s11)):.4f}",
            return_loss(complex(point.s11)),
            f"{abs(complex(point.s21)):.4f}",
            f"{math.degrees(cmath.phase(complex(point.s21))):+.2f}",
        )
        for point in wave.points
    ]
    error = max(point.relative_error for point in wave.points)
    headings = ("MHz", "radiated, %", "slot voltage, V", "|s11|", "return loss, dB", "|s21|", "its phase, °")
    caption = f"For 1 V incident on the {wave.impedance_ohm:.2f} Ω line"
    peak = "No resonance is near this band."
    if wave.resonance_hz:
        peak = f"The layer resonates at {wave.resonance_hz / 1e6:.1f} MHz, where its radiated fraction peaks."
    return [
        *title(wave.case),
        Paragraph(peak, "title"),
        *warnings(wave.warnings),
        *map(Paragraph, wave.notes),
        Table(caption, headings, "r" * len(headings), rows, key_rows=_spread_evenly(len(rows))),
        Paragraph(
            f"The radiated fraction has an estimated relative error of {error:.1%}. The power that leaves through the "
            f"slots agrees with it to {wave.power_imbalance:.0e}."
        ),
        *working(inputs(wave.case)),
    ]


def _spread_evenly(count: int) -> list[int]:
    return sorted({round(step * (count - 1) / (_KEY_ROWS - 1)) for step in range(_KEY_ROWS)})


def return_loss(reflection: complex) -> str:
    return f"{-float(to_db(abs(reflection) ** 2)):.1f}" if abs(reflection) > 1e-5 else "over 100"
