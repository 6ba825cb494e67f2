"""What is said about each kind of result."""

from importlib import import_module
from typing import Any

from slotcoax.report.blocks import Block

# Imported on demand, so that a command loads only the study that it ran.
_MODULES = {
    "Case": "case",
    "Result": "result",
    "Optimum": "optimum",
    "Tradeoff": "tradeoff",
    "ToleranceStudy": "tolerance",
    "SystemStudy": "system",
    "Figure7": "figure7",
    "Validation": "validation",
    "Sweep": "sweep",
}


def summarise(subject: Any) -> list[Block]:
    return import_module(f"{__name__}.{_MODULES[type(subject).__name__]}").summary(subject)
