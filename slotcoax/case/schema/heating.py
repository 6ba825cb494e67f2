"""The [heating] table, and the metals that it can name. With this table, the average power is rated too."""

import re
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from slotcoax.case import units
from slotcoax.case.values import CaseTable, Quantity, suggest


class Metal(NamedTuple):
    """``conductivity`` (S/m, at 20 °C) is that of the surface, where the current flows. ``density`` is in kg/m³."""

    name: str
    conductivity: float
    temperature_coefficient: float  # of the resistivity, per kelvin
    density: float | None


METALS = {
    metal.name: metal
    for metal in (
        Metal("copper", 5.8e7, 0.00393, 8940),
        Metal("aluminium", 2.5e7, 0.0029, 2700),  # the structural alloy 6061-T6, and not the pure metal
        Metal("brass", 1.5e7, 0.0016, 8500),
        Metal("galvanised steel", 1.6e7, 0.0038, 7850),  # the zinc is several skin depths thick
    )
}
_OTHER_NAMES = {"aluminum": "aluminium", "galvanized steel": "galvanised steel", "al": "aluminium", "cu": "copper"}
_CONDUCTIVITY = Quantity(units.CONDUCTIVITY, 1e5, 7e7)
_PURE_METALS_COEFFICIENT = 0.004  # an alloy's is lower, so this errs toward more loss


def _metal(value: object) -> str:
    """A metal's name, or a conductivity with its unit."""
    text = " ".join(re.split(r"[\s_]+", units.tidy(str(value))))
    if re.match(r"[-+.\d]", text):
        return str(_CONDUCTIVITY.dimension.write(_CONDUCTIVITY.read(text)))
    name = text.casefold().replace("-", " ")
    if (name := _OTHER_NAMES.get(name, name)) not in METALS:
        raise ValueError(f'"{value}" is not known; {suggest(name, METALS)}, or a conductivity like "35 MS/m"')
    return name


def metal_of(written: str) -> Metal:
    """The metal that ``heating.inner`` or ``heating.outer`` stands for."""
    if written in METALS:
        return METALS[written]
    return Metal(f"metal of {written}", float(_CONDUCTIVITY.read(written)), _PURE_METALS_COEFFICIENT, None)


_METALS_HELP = "copper, aluminium, brass, galvanised steel, or a conductivity like 35 MS/m."


class Heating(CaseTable):
    inner: Annotated[str, BeforeValidator(_metal)] = Field(
        default="copper", description=f"The inner conductor's metal: {_METALS_HELP}"
    )
    outer: Annotated[str, BeforeValidator(_metal)] = Field(
        default="aluminium", description=f"The pipe's metal: {_METALS_HELP}"
    )
    max_inner: Annotated[float, Quantity(units.TEMPERATURE, -50, 300)] = Field(
        default=120.0, description="The highest temperature that the inner conductor and its supports may reach."
    )
    upright: bool = Field(default=True, description="Whether the pipe stands upright. A level pipe cools better.")
