"""What is said about each kind of result."""

from functools import singledispatch

from slotcoax.report.blocks import Block
from slotcoax.report.summaries import (
    antenna,
    azimuth,
    calibration,
    case,
    compare,
    design,
    figure7,
    optimum,
    result,
    sweep,
    system,
    tolerance,
    tradeoff,
    tuning,
    validation,
    verification,
    wave,
)


@singledispatch
def summarise(subject: object) -> list[Block]:
    raise TypeError(f"{type(subject).__name__} is not a case or a result of slotcoax")


for _module in (
    antenna,
    azimuth,
    calibration,
    case,
    compare,
    design,
    figure7,
    optimum,
    result,
    sweep,
    system,
    tolerance,
    tradeoff,
    tuning,
    validation,
    verification,
    wave,
):
    summarise.register(_module.summary)  # by the type that its argument is annotated with
summarise.register(azimuth.fit_summary)
