"""Quantities as designers type them, read against a closed list of units.

The list is closed on purpose: a general parser takes "mil" for an angle and "mw" for nothing at all, and a
rating must never rest on such a guess.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Self

TORR_PER_PASCAL = 760 / 101325
TORR_PER_PSI = 6894.757293168 * TORR_PER_PASCAL

_GROUPED = r"[1-9]\d{0,2}(?P<group>[ '.,])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?(?![\d/.,eE])"
_MAY_BE_THOUSANDS = r"[1-9]\d{0,2}[.,]\d{3}"
_DECIMAL = rf"{_GROUPED}|(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(
    rf"(?P<sign>[+-]?)\s*(?:(?:(?P<whole>\d+)[\s-]+)?(?P<top>\d+)\s*/\s*(?P<bottom>\d+)|(?P<decimal>{_DECIMAL}))"
    r"\s*(?P<unit>.*)",
    re.DOTALL,
)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "⁄": "/", "”": '"', "“": '"', "″": '"', "’": "'", "′": "'", "º": "°"})


def tidy(text: str) -> str:
    """Undo what word processors do to numbers: curly quotes, long dashes, ⅛ and fixed spaces."""
    spaced = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text.translate(_TYPOGRAPHY))
    return unicodedata.normalize("NFKC", spaced).translate(_TYPOGRAPHY).strip()


def either_reading(text: str) -> str:
    """The remedy for an ambiguous number like "1,500". Each spelling that it offers has one meaning only."""
    whole, decimal = re.sub("[.,]", "", text), float(text.replace(",", "."))
    return f"write {whole} if the mark separates thousands, or {_spelt(decimal)} if it is a decimal mark"


def _spelt(number: float) -> str:
    text = repr(number).removesuffix(".0")
    return f"{text}0" if re.fullmatch(_MAY_BE_THOUSANDS, text) else text


def read_decimal(text: str) -> float:
    """A number with either decimal mark, and any thousands separators. "1,500" could be two numbers, and is refused."""
    if "," in text and re.fullmatch(_MAY_BE_THOUSANDS, text):
        raise ValueError(f'"{text}" is ambiguous; {either_reading(text)}')
    if (grouped := re.fullmatch(_GROUPED, text)) and not re.fullmatch(r"\d+\.\d+", text):
        text = text.replace(grouped["group"], "")
    if text.count(",") + text.count(".") > 1:
        raise ValueError(f'"{text}" has more than one separator; write it without thousands separators')
    return float(text.replace(",", "."))


def split_quantity(value: object, example: str) -> tuple[float, str]:
    """The finite number in ``value`` and whatever follows it."""
    unit = ""
    if isinstance(value, str) and len(value) < 200 and (match := _QUANTITY.fullmatch(tidy(value))):
        if match["decimal"]:
            number = read_decimal(match["decimal"])
        elif int(match["bottom"]):
            number = int(match["whole"] or 0) + int(match["top"]) / int(match["bottom"])
        else:
            number = math.nan
        number, unit = -number if match["sign"] == "-" else number, match["unit"].strip()
    elif not isinstance(value, bool | str) and hasattr(value, "__float__") and str(value) not in ("True", "False"):
        try:
            number = float(value)
        except (OverflowError, TypeError):
            number = math.nan
    else:
        raise ValueError(f"{str(value)[:60]!r} is not a number; write it like {example}")
    if not math.isfinite(number):
        raise ValueError(f"{str(value)[:60]} is not a finite number; write it like {example}")
    return number, unit


class Typed(float):
    """A value in its base unit that remembers how it was typed."""

    number: float
    unit: str

    def __new__(cls, value: float, number: float, unit: str) -> Self:
        typed = super().__new__(cls, value)
        typed.number, typed.unit = number, unit
        return typed

    def __reduce__(self) -> tuple[type, tuple[float, float, str]]:
        return Typed, (float(self), self.number, self.unit)


_LEVELS = ("dBk", "dBW", "dBm")  # their scale is the power at 0 dB


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity. Values are held in ``base``; a spelling means ``number × scale + offset``."""

    base: str
    example: str
    scales: dict[str, float]
    aliases: dict[str, str] = field(default_factory=dict)
    offsets: dict[str, float] = field(default_factory=dict)
    needs_unit: bool = True
    prefix: str = ""  # a pattern that may stand before the number
    whole: dict[str, float] = field(default_factory=dict)  # units never given to thousandths, and their largest values

    def unit(self, spelling: str) -> str:
        """The listed unit that ``spelling`` stands for, in any letter case unless that is ambiguous."""
        if spelling in self.scales:
            return spelling
        folded = spelling.casefold().replace(" ", "").rstrip(".")
        matches = [name for name in self.scales if name.casefold() == folded]
        if len(matches) > 1:
            raise ValueError(f'the unit "{spelling}" is ambiguous; write {" or ".join(matches)}')
        if matches or folded in self.aliases:
            return matches[0] if matches else self.aliases[folded]
        if not self.base:
            raise ValueError(f'takes a plain number, without "{spelling}"; write it like {self.example}')
        raise ValueError(f'"{spelling}" is not a unit for this key; use {", ".join(self.scales)}')

    def read(self, value: object, bare_unit: str = "") -> float:
        if isinstance(value, str) and self.prefix:
            value = re.sub(rf"(?i)^\s*(?:{self.prefix})", "", value)
        value = self._without_thousands(value) if isinstance(value, str) and self.whole else value
        number, spelling = self._of_another_library(value) or split_quantity(value, self.example)
        if not (spelling or bare_unit) and self.needs_unit and (number or self.offsets):  # zero is zero in any scale
            raise ValueError(f"{number:g} needs its unit ({', '.join(self.scales)}); write it like {self.example}")
        unit = self.unit(spelling or bare_unit or self.base)
        scaled = (10 ** min(number / 10, 99) if unit in _LEVELS else number) * self.scales[unit] + self.offsets.get(
            unit, 0.0
        )
        return Typed(scaled, number, unit) if self.needs_unit and self.base not in (unit, unit[1:]) else scaled

    def _without_thousands(self, text: str) -> str:
        """Remove the separator from "5,000 ft" or "5.000 ft", where the unit and the size leave no doubt."""
        with suppress(ValueError):
            if match := re.fullmatch(rf"\+?({_MAY_BE_THOUSANDS})\s*([^\d.,].*)", tidy(text)):
                digits = re.sub("[.,]", "", match[1])
                if float(digits) <= self.whole.get(self.unit(match[2]), 0):
                    return f"{digits} {match[2]}"
        return text

    def _of_another_library(self, value: Any) -> tuple[float, str] | None:
        """A quantity of pint, Astropy or the like, which ``float`` would take in radians or strip of its unit."""
        if (unit := getattr(value, "units", getattr(value, "unit", None))) is None or isinstance(value, Typed):
            return None

        def size(quantity: Any) -> float:
            return split_quantity(getattr(quantity, "magnitude", getattr(quantity, "value", None)), self.example)[0]

        with suppress(ValueError):
            return size(value), "" if str(unit) in ("", "dimensionless") else self.unit(str(unit).replace("_", " "))
        try:
            if self.base:
                return size(value.to(self.base)), self.base
        except Exception:  # each library has its own errors
            pass
        raise ValueError(f"{value} is not in a unit for this key; write it like {self.example}")

    def write(self, value: float) -> float | str:
        """The form that reads back exactly: in the unit that was typed, less any SI prefix."""
        if not self.needs_unit:
            return value
        number, unit = (value.number, value.unit) if isinstance(value, Typed) else (value, self.base)
        return f"{_spelt(number) if unit in self.whole else repr(number).removesuffix('.0')} {unit}"

    def __reduce__(self) -> str:
        """Dimensions are compared by identity, so a copy is the original."""
        return next(name for name, value in globals().items() if value is self)


def _aliases(**spellings: str) -> dict[str, str]:
    return {alias: unit for unit, aliases in spellings.items() for alias in aliases.split()}


_LENGTH_ALIASES = _aliases(
    mm="millimeter millimeters millimetre millimetres",
    cm="centimeter centimeters centimetre centimetres",
    m="meter meters metre metres",
    um="μm micron microns micrometer micrometre",
    mil="mils thou",
    ft="' foot feet",
    **{"in": "\" '' inch inches"},
)
LENGTH = Dimension(
    "mm",
    '6, "6 mm" or "1/4 in"',
    {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 1e-3, "in": 25.4, "mil": 0.0254, "ft": 304.8}
    | {"dm": 100.0, "uin": 25.4e-6, "yd": 914.4, "ftUS": 1.2e6 / 3937},
    _LENGTH_ALIASES,
    needs_unit=False,
)
ALTITUDE = Dimension(
    "m",
    '"1600 m" or "5280 ft"',
    {"m": 1.0, "km": 1000.0, "ft": 0.3048},
    _aliases(m="meter meters metre metres masl mamsl", km="kilometer kilometre", ft="' foot feet ftasl ftamsl ftmsl"),
    whole={"m": 11_000, "ft": 36_000},
)
ANGLE = Dimension(
    "deg",
    "20",
    {"deg": 1.0, "rad": 180 / math.pi},
    _aliases(deg="° degree degrees", rad="radian radians"),
    needs_unit=False,
)
POWER = Dimension(
    "W",
    '"30 kW"',
    {"W": 1.0, "kW": 1e3, "MW": 1e6, "mW": 1e-3, "dBk": 1e3, "dBW": 1.0, "dBm": 1e-3},
    _aliases(W="watt watts", kW="kilowatt kilowatts", dBk="dbkw"),
    whole={"W": 250_000},
)
VOLTAGE = Dimension(
    "V", '"40 kV"', {"V": 1.0, "kV": 1e3}, _aliases(V="volt volts vdc", kV="kvdc kilovolt kilovolts"), whole={"V": 1e6}
)
FREQUENCY = Dimension("Hz", '"551 MHz"', {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}, whole={"kHz": 1e6})
DECIBELS = Dimension("dB", '"9 dB"', {"dB": 1.0}, {"decibel": "dB"}, needs_unit=False)
PRESSURE = Dimension(
    "torr",
    '"630 torr" or "84 kPa"',
    {"torr": 1.0, "mmHg": 1.0, "inHg": 25.4, "atm": 760.0, "psia": TORR_PER_PSI}
    | {
        name: pascals * TORR_PER_PASCAL
        for name, pascals in {"Pa": 1, "hPa": 100, "kPa": 1e3, "mbar": 100, "bar": 1e5}.items()
    },
    _aliases(mbar="mb millibar millibars", inHg='"hg in.hg', hPa="hectopascal", kPa="kilopascal"),
    whole={"Pa": 1e6, "hPa": 1e4, "mbar": 1e4, "torr": 1e4, "mmHg": 1e4},
)
TEMPERATURE = Dimension(
    "degC",
    '"40 degC" or "104 °F"',
    {"degC": 1.0, "degF": 5 / 9, "K": 1.0},
    {
        f"{degrees}{name}": unit
        for unit, names in {"degC": "c celsius centigrade", "degF": "f fahrenheit", "K": "k kelvin"}.items()
        for name in names.split()
        for degrees in ("", "°", "deg", "deg.", "degree", "degrees")
    },
    offsets={"degF": -160 / 9, "K": -273.15},
)
CONDUCTIVITY = Dimension("S/m", '"35 MS/m" or "60 %IACS"', {"S/m": 1.0, "MS/m": 1e6, "%IACS": 5.8e5}, {"iacs": "%IACS"})
NUMBER = Dimension("", "1.1", {"": 1.0}, {":1": ""}, needs_unit=False)
FRACTION = Dimension("", '0.05 or "5 %"', {"": 1.0, "%": 0.01}, {"percent": "%"}, needs_unit=False)
CHANNEL = Dimension("", "27", {"": 1.0}, needs_unit=False, prefix=r"(?:(?:rf\s*)?ch(?:an(?:nel)?)?\.?|rf)[\s#-]*")


_WITH_UNITS = (
    *("air", "altitude", "pressure", "temperature", "heating", "max_inner"),
    *("system", "stations", "power", "erp", "from", "to"),
)


def in_base_units(data: Any) -> Any:
    """JSON data with each written quantity in its base unit, so that its spelling cannot change a digest."""
    if isinstance(data, dict):
        return {
            key: in_base_units(item) if key.rpartition(".")[2] in _WITH_UNITS else item for key, item in data.items()
        }
    if isinstance(data, list | tuple):
        return [in_base_units(item) for item in data]
    for dimension in (ALTITUDE, POWER, PRESSURE, TEMPERATURE):
        if isinstance(data, str) and data.rpartition(" ")[2] in dimension.scales:
            with suppress(ValueError):
                return dimension.write(float(dimension.read(data)))
    return data


_MESSAGE_UNITS: ContextVar[str | None] = ContextVar("message_units", default=None)


@contextmanager
def messages_in(units: str) -> Iterator[None]:
    """Within this block, error messages give lengths in ``units``. A table does not know its case's units."""
    token = _MESSAGE_UNITS.set(units)
    try:
        yield
    finally:
        _MESSAGE_UNITS.reset(token)


def message_units(otherwise: str = "mm") -> str:
    return _MESSAGE_UNITS.get() or otherwise


def example_length(millimetres: float, inches: float, units: str | None = None) -> str:
    """A round length to suggest, in quotes."""
    return f'"{inches:g} in"' if (units or message_units()) == "in" else f'"{millimetres:g} mm"'


def as_typed(value: object) -> str:
    """Text as it is, and a number without the digits that rounding leaves."""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def show_length(millimetres: float, units: str, digits: int = 5) -> str:
    return f"{millimetres / LENGTH.scales[units]:.{digits}g} {units}"


def unit_name(units: str) -> str:
    """A length unit as a sentence names it, since "lengths are in in" does not read."""
    return "inches" if units == "in" else units


def places_for(units: str) -> int:
    """Decimal places that give a length to 0.01 mm or finer, as a drawing does."""
    return max(0, 2 + math.ceil(math.log10(LENGTH.scales[units])))


def size_text(millimetres: float, units: str) -> str:
    """A length as the shop is given it: to 0.01 mm or finer, and without its unit. A half always rounds up."""
    return f"{millimetres / LENGTH.scales[units] + 1e-9:z.{places_for(units)}f}"


def show_point(point: complex, units: str, z: float | None = None) -> str:
    """A point (x + iy, in mm) in ``units``, to about a micrometre."""
    scale = LENGTH.scales[units]
    places = max(0, 3 + round(math.log10(scale)))
    parts = (f"{round(part / scale, places) + 0.0:.10g}" for part in (point.real, point.imag, z) if part is not None)
    return f"({', '.join(parts)}) {units}"
