"""No PASS goes without what it rests on."""

import pytest

from slotcoax import load_case, rate, save_case
from slotcoax.rating.cautions import advice
from tests.support.cases import EXAMPLE, SHIPPED, example, layer, run

NO_VOLTS = {"slot.length": None, "system.radiated": None}


@pytest.mark.slow
@pytest.mark.parametrize("command", ["solve", "optimize", "tolerance", "report", "sweep"])
def test_a_sections_pass_says_so_on_its_own_line(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    small = ["tolerance={coupler.gap=0.1,samples=2}", "sweep={coupler.gap=[25]}", "optimize={gap=[24,26]}"]
    outcome = run(command, EXAMPLE, *(f"--set={one}" for one in small))
    prose = [line for line in outcome.out.splitlines() if not line.startswith(" ")]  # a table's rows are indented
    passes = [line for line in prose if "PASS" in line or "of which 1 pass" in line]
    assert outcome.status == 0 and passes and "default air" in outcome.out
    for words in ("section alone", "about 6 dB worse", "coupler.length", "slot.length", "channel"):
        assert all(words in line for line in passes)


@pytest.mark.parametrize(
    ("values", "ends", "named", "unnamed"),
    [(NO_VOLTS, True, "slot.length", "coupler.length"), ({}, False, "coupler.length", "slot.length")],
)
def test_half_a_layer_names_the_other_half(values, ends, named, unnamed):
    result = rate(layer("rod-domed", values, ends))
    (caveat,) = result.warnings
    assert named in caveat and unnamed not in caveat
    assert ("ends of the bar" in result.not_modelled, "RF voltage" in result.not_modelled) == (not ends, ends)


def test_a_fail_needs_no_caveat():
    assert not rate(layer("rod-domed", {"system.stations.power": "99 kW"}, ends=False)).warnings


@pytest.mark.parametrize(
    ("air", "missing"),
    [
        ({}, "(sea level, 0 °C)"),
        ({"altitude": 0}, "(0 °C)"),
        ({"temperature": "0 degC"}, "(sea level)"),
        ({"pressure": "1 atm", "temperature": "0 degC"}, ""),
        ({"model": "hipot", "hipot_voltage": "20 kV"}, "(sea level, 0 °C)"),
    ],
)
def test_the_default_air_is_warned_of_even_after_a_copy_or_a_save(tmp_path, air, missing):
    case = example({"air": air})
    save_case(case.replace({"air.model": case.air.model}), tmp_path / "saved.toml")
    for one in (case, load_case(tmp_path / "saved.toml")):
        assert [missing in text for text in rate(one).warnings if "default air" in text] == [True] * bool(missing)


@pytest.mark.parametrize(("wavelengths", "warned"), [(0.39, True), (0.41, False)])
def test_a_stated_fraction_on_a_short_slot(wavelengths, warned):
    warnings = rate(layer("rod-domed", {"slot.length": wavelengths * 299792.458 / 551}), wave=False).warnings
    assert any(f"{wavelengths} wavelengths" in text for text in warnings) == warned


@pytest.mark.parametrize("wave", [False, True])
@pytest.mark.parametrize(("errors", "warned"), [(-4, False), (-0.8, True), (0.8, True), (4, False)])
def test_a_verdict_within_the_ends_error(errors, warned, wave):
    first = rate(layer("rod-domed"), wave=wave)
    required = first.rating.safety_factor * (1 + errors * first.hotspots["ends"].relative_error)
    result = rate(layer("rod-domed", {"system.safety_factor": required}), wave=wave)
    assert (
        any(("leave more margin" if wave else "lower the end tolerance") in text for text in result.warnings) == warned
    )
    assert result.rating.passes == (errors < 0)


def test_the_advice_suits_the_case():
    assert "on a thicker line.wall" in advice("outer", layer("d-cut", {"slot.lip_radius": 2}))
    assert "line.wall" not in advice("outer", layer("d-cut")) + advice("ends", layer("d-cut", {"slot.lip_radius": 2}))
    drawn = load_case(SHIPPED / "outline.toml")
    assert "try a rounder edge in the drawing" in advice("ends", drawn)
    assert "drawing" not in advice("outer", drawn) + advice("ends", layer("d-cut"))
    assert "coupler.radius" in advice("ends", layer("rod-domed")) and "coupler.radius" not in advice(
        "ends", layer("d-cut")
    )


def test_a_hi_pot_level_that_is_not_used_is_said():
    assert any("hipot_voltage is not used" in text for text in rate(example({"air.hipot_voltage": "40 kV"})).warnings)


def test_a_negligible_station_earns_no_credit_for_short_peaks():
    def credit(*powers):
        stations = [{"power": power, "channel": 27 + index} for index, power in enumerate(powers)]
        return rate(example({"system.stations": stations})).rating.voltage_improvement

    assert credit("10 kW", "0.001 W") == pytest.approx(credit("10 kW"), rel=1e-5)
    assert credit("10 kW", "1 kW") == credit("10 kW", "10 kW") > 1.09 * credit("10 kW")


@pytest.mark.parametrize(
    ("stations", "words"),
    [
        ([{"channel": 27, "papr": 0}], "nearly steady"),
        ([{"channel": 27}, {"channel": 27}], "overlap"),
        ([{"channel": 27}, {"channel": 30}], "not adjacent"),
        ([{"frequency": "551 MHz", "bandwidth": "24 MHz"}], "24 MHz wide"),
    ],
)
def test_a_pass_that_rests_on_a_doubtful_credit_says_so_beside_the_verdict(stations, words):
    case = example({"system.stations": [{"power": "1 kW"} | one for one in stations]})
    safety = rate(case).rating.safety_factor
    narrowly, amply = (rate(case.replace({"system.safety_factor": safety / margin})) for margin in (1.1, 2))
    assert [words in " ".join(one.caveats) for one in (narrowly, amply)] == [True, False]
    assert words in " ".join(amply.warnings)
