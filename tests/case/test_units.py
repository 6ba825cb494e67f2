import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slotcoax.case import units


@pytest.mark.parametrize(
    ("dimension", "text", "value"),
    [
        (units.LENGTH, "1/4 in", 6.35),
        (units.LENGTH, '6 1/8"', 155.575),
        (units.LENGTH, "6-1/8 Inches", 155.575),
        (units.LENGTH, "6⅛”", 155.575),
        (units.LENGTH, "0,250 in", 6.35),
        (units.LENGTH, ".5\xa0CM", 5),
        (units.LENGTH, "20 mil", 0.508),
        (units.LENGTH, "30 µm", 0.03),
        (units.POWER, "30kW", 30e3),
        (units.POWER, "30 KW", 30e3),
        (units.POWER, "2 MW", 2e6),
        (units.POWER, "2 mW", 2e-3),
        (units.NUMBER, "1,1", 1.1),
        (units.NUMBER, "1.1:1", 1.1),
        (units.TEMPERATURE, "104 °F", 40),
        (units.TEMPERATURE, "−40ºF", -40),
        (units.TEMPERATURE, "293.15 K", 20),
        (units.TEMPERATURE, "20 deg C", 20),
        (units.ALTITUDE, "5280 ft", 1609.344),
        (units.PRESSURE, "101.325 kPa", 760),
        (units.PRESSURE, "14.696 psia", 760),
        (units.FREQUENCY, "551 mhz", 551e6),
        (units.ANGLE, "20°", 20),
        (units.TEMPERATURE, "95 degrees F", 35),
        (units.PRESSURE, "1013.25 mb", 760),
        (units.CHANNEL, "Ch 27", 27),
        (units.CHANNEL, "channel-27", 27),
        (units.POWER, "13 dBk", 19952.6),
        (units.POWER, "-3 dBk", 501.187),
        (units.POWER, "1,234.5 W", 1234.5),
        (units.POWER, "1.234,5 W", 1234.5),
        (units.POWER, "1,234,567 W", 1234567),
        (units.ALTITUDE, "1 600 m", 1600),
        (units.ALTITUDE, 0, 0),
        (units.LENGTH, "1. in", 25.4),
        (units.LENGTH, "1 100/128 in", 45.24375),
    ],
)
def test_spellings(dimension, text, value):
    assert dimension.read(text) == approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("dimension", "value", "complaint"),
    [
        (units.POWER, "30 mw", "MW or mW"),
        (units.POWER, "30 Mw", "MW or mW"),
        (units.POWER, 30, "needs its unit"),
        (units.TEMPERATURE, 0, "needs its unit"),
        (units.POWER, "30,000 kW", "ambiguous"),
        (units.PRESSURE, "5 psig", "not a unit"),
        (units.PRESSURE, "20 psi", "psia"),
        (units.LENGTH, "3 kW", "not a unit"),
        (units.LENGTH, "1/0 in", "not a finite number"),
        (units.LENGTH, float("nan"), "not a finite number"),
        (units.LENGTH, True, "not a number"),
        (units.LENGTH, "1.23,5", "separator"),
    ],
)
def test_refusals(dimension, value, complaint):
    with pytest.raises(ValueError, match=complaint):
        dimension.read(value)


@given(st.floats(-1e12, 1e12), st.sampled_from([units.POWER, units.TEMPERATURE, units.PRESSURE, units.LENGTH]))
def test_what_is_written_reads_back_exactly(value, dimension):
    assert dimension.read(dimension.write(value)) == value


@pytest.mark.parametrize(
    ("dimension", "text", "value"),
    [
        (units.ALTITUDE, "5,000 ft", 1524),
        (units.ALTITUDE, "5.000 ft", 1524),
        (units.ALTITUDE, "1,609 m", 1609),
        (units.ALTITUDE, "1.500 km", 1500),
        (units.ALTITUDE, "152.125 m", 152.125),
        (units.POWER, "30,000 W", 3e4),
        (units.POWER, "7.500 W", 7500),
        (units.POWER, "7.500 kW", 7500),
        (units.PRESSURE, "101,325 Pa", 760),
        (units.VOLTAGE, "40,000 V", 4e4),
    ],
)
def test_thousands_are_read_where_the_unit_and_the_size_leave_no_doubt(dimension, text, value):
    assert dimension.read(text) == pytest.approx(value)


@pytest.mark.parametrize("text", ["5,000", "1,234", "12,500"])
@pytest.mark.parametrize(("dimension", "unit"), [(units.POWER, "kW"), (units.ALTITUDE, "km"), (units.LENGTH, "mm")])
def test_each_mend_that_is_offered_means_what_it_says(dimension, unit, text):
    with pytest.raises(ValueError, match="ambiguous") as refusal:
        dimension.read(f"{text} {unit}")
    whole, decimal = re.findall(r"(\S+) if ", str(refusal.value))
    readings = [dimension.read(f"{one} {unit}") / dimension.scales[unit] for one in (whole, decimal)]
    assert readings == pytest.approx([float(text.replace(",", "")), float(text.replace(",", "."))])


def test_what_is_written_is_never_read_back_as_thousands():
    assert units.ALTITUDE.read(units.ALTITUDE.write(5.125)) == 5.125
