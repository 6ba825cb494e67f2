"""A case to start from, tuned to its channel."""

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.load import read_case
from slotcoax.case.schema.service import Station
from slotcoax.case.starter import STARTER_SHAPES, starter_text
from slotcoax.case.units import LENGTH, tidy
from slotcoax.case.values import suggest
from slotcoax.common.defaults import WAVE_TOLERANCE
from slotcoax.common.errors import ArgumentError, CaseError
from slotcoax.common.files import PathLike, check_writable, write_text

_CHANNEL, _WAVELENGTH, _PERCENT = 27, 544.09, 3.0
# The gap and slot length that radiate that fraction on that channel, so that the default starter needs no solve.
_TUNED: dict[str, dict[str, tuple[float, float]]] = {
    "mm": {"round": (37.3, 257), "d": (36.5, 262), "sharp": (36.5, 260), "outline": (36.3, 261)},
    "in": {"round": (1.465, 10.125), "d": (1.43, 10.325), "sharp": (1.425, 10.25), "outline": (1.42, 10.325)},
}
_MOST_PERCENT = 25


def new_case(
    path: PathLike,
    shape: str = "round",
    *,
    overwrite: bool = False,
    units: str = "mm",
    channel: int | str | None = None,
    power: str | None = None,
    layers: int | str | None = None,
) -> None:
    """Write a case file that every command can run, for a whole layer that is tuned to its channel.

    Args:
        path: The file to write.
        shape: The coupler: "round", "d", "sharp" or "outline".
        overwrite: Replace the file if it exists.
        units: "mm" or "in". The dimensions are round numbers in that unit.
        channel: A US television channel; by default 27. At VHF the pipe is larger.
        power: The station's average power, like "30 kW".
        layers: The antenna's number of layers; by default 24. If it is given, the layer is tuned to radiate its
            equal part of the power, but no more than a quarter.

    Raises:
        CaseError: An argument cannot be used, or the file exists or cannot be written.
    """
    if (name := shape.strip().casefold()) not in STARTER_SHAPES:
        raise ArgumentError("shape", f'"{shape}" is not known; {suggest(name, STARTER_SHAPES)}')
    unit = _unit(units)
    usual = read_case(_text(name, unit).encode())
    wanted = {"system.stations.0.channel": channel, "system.stations.0.power": power, "antenna.layers": layers}
    try:
        asked = usual.replace(
            {key: value for key, value in wanted.items() if value is not None} | {"antenna.feed": "end"}
        )
    except CaseError as error:
        raise ArgumentError(error.key.rpartition(".")[2], error.problem) from None
    if check_writable(path).exists() and not overwrite:
        raise CaseError("", "already exists; choose another name, or replace it with `overwrite=True`", str(path))
    assert asked.system and asked.antenna
    percent = _PERCENT if layers is None else min(float(f"{100 / asked.antenna.layers:.3g}"), _MOST_PERCENT)
    write_text(path, _text(name, unit, asked.system.stations[0], asked.antenna.layers, percent))


def _unit(units: str) -> str:
    try:
        if (unit := LENGTH.unit(tidy(units))) in _TUNED:
            return unit
    except ValueError:
        pass
    raise ArgumentError("units", f'"{units}" is not allowed; use mm or in')


def _text(shape: str, units: str, station: Station | None = None, layers: int = 24, percent: float = _PERCENT) -> str:
    """The starter's text. Its lengths along the pipe follow the wavelength, and at VHF its section is larger too."""
    channel, power = (station.channel, station.power) if station else (_CHANNEL, 8e3)
    stretch = 1e3 * LIGHT_SPEED / station.centre_frequency / _WAVELENGTH if station and station.centre_frequency else 1
    scale, size = 1 if stretch < 1.5 else round(0.8 * stretch), LENGTH.scales[units]
    step = 0.1 if units == "mm" else 0.005

    def on_a_grid(length: float, steps: int) -> float:
        return round(round(length / (steps * step)) * steps * step, 6)

    def text(gap: float, slot_length: float) -> str:
        room = 54.2 * scale / size
        return starter_text(
            shape,
            units,
            scale,
            {
                "channel": channel,
                "power": f"{power / 1e3:.10g} kW",
                "layers": layers,
                "feed": "centre" if layers > 12 else "end",
                "percent": percent,
                "gap": on_a_grid(gap, 1),
                "slot_length": on_a_grid(slot_length, 5),
                "bar_length": on_a_grid(130 * stretch / size, 100),
                "gaps": [on_a_grid(part, 10) for part in (0.66 * gap, min(gap + 0.1 * room, max(gap, 0.78 * room)))],
                "swept": [on_a_grid(part * gap, 20) for part in (0.82, 1.08)],
                "lengths": [on_a_grid(part * slot_length, 100) for part in (0.92, 1.08)],
            },
        )

    gap, slot_length = _TUNED[units][shape]
    guess = text(scale * gap, stretch * slot_length)
    if (channel, percent) == (_CHANNEL, _PERCENT):
        return guess
    from slotcoax.search.tune import tuned_case  # the solvers take a second to import

    tuned = tuned_case(read_case(guess.encode()), percent / 100, WAVE_TOLERANCE, remedies=False)[0]
    assert tuned.coupler and tuned.slot
    return text((tuned.coupler.gap or 0) / size, (tuned.slot.length or 0) / size)
