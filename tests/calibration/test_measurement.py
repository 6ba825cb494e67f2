"""Touchstone as analysers write it. The files are written here from the format's own rules."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError
from slotcoax.calibration.measurement import read_measurement
from tests.support.measurements import touchstone

HERTZ = np.array([500e6, 550e6, 600e6])
MATRICES = np.array([[0.1 + 0.2j, 0.5 - 0.6j], [0.4 - 0.7j, -0.15 + 0.05j]]) * np.array([1, 0.9j, -0.8])[:, None, None]
ROWS = MATRICES.transpose(2, 1, 0).reshape(4, -1)  # S11, S21, S12, S22
CLEAN = touchstone(MATRICES, HERTZ, 75)


def read(text, name="layer.s2p", impedance=75.0, **options):
    return read_measurement((name, text if isinstance(text, bytes) else text.encode()), impedance, **options)


def rows(waves, unit=1e6, form="RI"):
    angles = np.angle(waves, deg=True)
    pairs = {
        "RI": (waves.real, waves.imag),
        "MA": (abs(waves), angles),
        "DB": (20 * np.log10(abs(waves) + 1e-99), angles),
    }
    table = np.column_stack([HERTZ / unit, np.array(pairs[form]).T.reshape(len(HERTZ), -1)])
    return "".join("\t".join(f"{cell:.10E}" for cell in row) + "\n" for row in table)


def version_2(waves, more="[Two-Port Data Order] 21_12", options="R 75", count=3):
    heading = f"[Version] 2.0\n# MHz S RI {options}\n[Number of Ports] 2\n{more}\n[Number of Frequencies] {count}"
    return f"{heading}\n[Network Data]\n{rows(waves)}[End]\n"


@given(
    st.sampled_from([("Hz", 1), ("KHZ", 1e3), ("mhz", 1e6), ("GHz", 1e9)]),
    st.sampled_from(["RI", "MA", "DB"]),
    st.permutations(range(4)),
)
def test_any_unit_and_format_in_any_order(unit, form, order):
    words = np.array([unit[0], "S", form, "R 75.0"])[order]
    found = read(f"! Port 1: the feed\n#  {' '.join(words)} ! set by hand\n{rows(ROWS, unit[1], form)}")
    assert found.frequencies == approx(HERTZ) and found.waves == approx(ROWS) and not found.notes


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        ("\ufeff! 23 °C\n\n" + CLEAN).encode(),
        ("! 23 °C\n" + CLEAN).encode("cp1252"),
        CLEAN.replace(".", ","),
        CLEAN.replace("0 ", "0, "),
        "! Port impedance: 75 ohm\n! Gamma corrected\n" + CLEAN,
        CLEAN + "500 1.5 0.3 40 0.2\n600 1.6 0.3 45 0.2\n",
        version_2(ROWS),
        version_2(ROWS[[0, 2, 1, 3]], "[Two-Port Data Order] 12_21\n[Reference]\n75\n75", "R 50"),
    ],
    ids=lambda _: "",
)
def test_a_file_as_it_is_really_saved(text):
    assert read(text).waves == approx(ROWS)


@pytest.mark.parametrize("order", ["12_21", "21_12"])
@pytest.mark.parametrize("half", ["Lower", "Upper"])
def test_half_a_matrix(order, half):
    text = version_2(ROWS[[0, 1, 3]], f"[Two-Port Data Order] {order}\n[Matrix Format] {half}")
    assert read(text, "layer.ts").waves == approx(ROWS[[0, 1, 1, 3]])


def test_another_reference_is_converted_unless_it_is_overruled():
    def of_a_series_impedance(z, first, second):
        through = 2 * (first * second) ** 0.5
        return np.array([z + second - first, through + 0 * z, through + 0 * z, z + first - second]) / (
            z + first + second
        )

    z = np.array([10 + 5j, 20 - 30j, 3j])
    text = version_2(stated := of_a_series_impedance(z, 50, 60), "[Two-Port Data Order] 21_12\n[Reference] 50 60")
    found = read(text)
    assert found.waves == approx(of_a_series_impedance(z, 75, 75), abs=1e-6) and "from 50 and 60 Ω" in found.notes[0]
    assert read(text, reference=75).waves == approx(stated)


def test_an_analyser_that_measures_one_way():
    one_way = rows(ROWS * np.array([1, 1, 0, 0])[:, None])
    found = read("# MHz S RI R 75\n" + one_way)
    assert found.waves == approx(ROWS[:2]) and "Only S11 and S21" in found.notes[0]
    assert read("# MHz S RI R 75\n" + rows(ROWS[[0, 1, 1, 0]])).is_one_way
    with pytest.raises(CaseError, match="without S12 and S22 it cannot be converted"):
        read("# MHz S RI R 50\n" + one_way)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "no option line"),
        (rows(ROWS), "no option line"),
        ("# MHz S RI R 75\n", "no two-port measurement"),
        (CLEAN[:-30], "not complete"),
        (CLEAN.replace("MHz", "THz"), '"thz" in its option line'),
        (CLEAN.replace(" S ", " Y "), "Y-parameters"),
        (CLEAN.replace("0.100000000", "nan"), "not a number"),
        (CLEAN.replace("R 75", "R 0"), "not positive"),
        (CLEAN + "END OF SWEEP\n", "line 5 is not a row of numbers"),
        (CLEAN + rows(ROWS), "do not rise after 600 MHz"),
        (version_2(ROWS, count=4), "3 of the 4 frequencies"),
        ("# MHz S RI R 75\n" + rows(ROWS * np.array([1, 0, 0, 0])[:, None]), "no S11 or no S21"),
        (b"\x89PNG\0\0\1\2" + bytes(range(1, 200)), "not a text file"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_bad_file_is_refused_by_name(text, said):
    with pytest.raises(CaseError, match=said) as refusal:
        read(text)
    assert refusal.value.source == "layer.s2p"


def test_one_port_is_not_enough():
    with pytest.raises(CaseError, match="not a two-port file"):
        read("# MHz S RI R 75\n" + rows(ROWS[:1]), "layer.S1P")
