"""A two-port measurement, read from a Touchstone file by scikit-rf."""

import io
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from slotcoax.case.text import decode, read_bytes
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.errors import CaseError, naming_file
from slotcoax.common.files import PathLike

MeasurementLike = PathLike | tuple[str, bytes]
_UNITS, _FORMATS, _PARAMETERS = ("hz", "khz", "mhz", "ghz"), ("ri", "ma", "db"), ("s", "y", "z", "g", "h")
_PORT_IMPEDANCES = re.compile(r"! port impedance\s*(?:[-+.\de]++\s*){4}")  # HFSS gives these at each frequency
_EXAMPLE = "# MHz S RI R 50"
_SAVE_AGAIN = "save it again from the analyser as a two-port Touchstone file (.s2p)"
_NOT_MEASURED = 1e-8  # an analyser that measures one way fills the other columns with zeros, or with −200 dB
_SAME_IMPEDANCE = 0.003  # nominal 50 Ω and 75 Ω lines are this near to their names


@dataclass(frozen=True, eq=False)
class Measurement:
    """``waves`` is [S11, S21, S12 or S22, frequency], referred to the line. Measured one way, it has two rows."""

    name: str
    frequencies: Reals
    waves: Phasors
    notes: tuple[str, ...]

    @property
    def is_one_way(self) -> bool:
        return len(self.waves) == 2

    def within(self, low: float, high: float) -> "Measurement":
        kept = (low <= self.frequencies) & (self.frequencies <= high)
        return replace(self, frequencies=self.frequencies[kept], waves=self.waves[:, kept])


def read_measurement(given: MeasurementLike, impedance: float, reference: float | None = None) -> Measurement:
    """Referred to the line's ``impedance``. ``reference`` (Ω) replaces the one that the file states.

    Raises CaseError if the file is not a two-port measurement.
    """
    name, content = given if isinstance(given, tuple) else (str(given), read_bytes(Path(given)))
    with naming_file(name):
        frequencies, matrices, stated, notes = _parse(name, content)
        if reference:
            notes.append(f"Its S-parameters are taken as referred to {reference:g} Ω, whatever the file says.")
        ports = np.full_like(stated, reference) if reference else stated
        is_empty, copied = np.abs(matrices).max(axis=0) < _NOT_MEASURED, matrices[:, ::-1, ::-1] == matrices
        if is_empty[:, 0].any():
            raise CaseError("", "has no S11 or no S21, and the fit needs both; measure them with port 1 driven")
        is_one_way = is_empty[:, 1].any() or copied.all()
        if np.abs(ports / impedance - 1).max() > _SAME_IMPEDANCE:
            ohms = " and ".join(dict.fromkeys(f"{one.real:.4g}" for one in ports[0]))
            if is_empty[:, 1].any():
                raise CaseError(
                    "",
                    f"is referred to {ohms} Ω, and without S12 and S22 it cannot be converted to the line's "
                    f"{impedance:.4g} Ω; measure both ways, or give `reference=` if the analyser was calibrated in "
                    "the line itself",
                )
            from skrf.network import renormalize_s

            matrices = renormalize_s(matrices, ports, impedance)
            notes.append(f"Its S-parameters are converted from {ohms} Ω to the line's {impedance:.4g} Ω.")
    if is_one_way:
        notes.append("Only S11 and S21 are used, because its S12 and S22 are empty or are copies of those.")
    waves = matrices.transpose(2, 1, 0).reshape(4, -1)
    return Measurement(name, frequencies, waves[:2] if is_one_way else waves, tuple(notes))


def _parse(name: str, content: bytes) -> tuple[Reals, Phasors, Phasors, list[str]]:
    """The rising frequencies in Hz, with the matrix and the ports' impedances at each, and notes on the reading."""
    from skrf.io import Touchstone

    if (ports := re.search(r"(?i)\.s(\d+)p$", name)) and ports[1] != "2":
        raise CaseError("", f"is not a two-port file; measure the layer between two ports, and {_SAVE_AGAIN}")
    text, notes = _tidied(decode(content))
    stream = io.StringIO(text)
    stream.name = "measured.s2p"
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            file = Touchstone(stream)
        frequencies, matrices = file.get_sparameter_arrays()
    except (ValueError, IndexError, TypeError, KeyError, AttributeError):
        raise CaseError("", f"is not complete and valid Touchstone; {_SAVE_AGAIN}") from None
    if file.rank != 2 or not len(frequencies) or "[mixed-mode" in text:
        raise CaseError("", f"holds no two-port measurement; {_SAVE_AGAIN}")
    if file.frequency_nb not in (None, len(frequencies)):
        raise CaseError(
            "", f"has {len(frequencies)} of the {file.frequency_nb} frequencies that it announces; {_SAVE_AGAIN}"
        )
    if file.noise is not None and file.noise.shape[1] != 5:  # version 1 takes any fall in frequency for noise data
        raise CaseError(
            "",
            f"has frequencies that do not rise after {frequencies[-1] / 1e6:g} MHz; save one sweep, from low to high",
        )
    impedances = np.asarray(file.z0, complex)
    if not all(np.isfinite(one).all() for one in (frequencies, matrices, impedances)) or impedances.real.min() <= 0:
        raise CaseError("", f"has a value that is not a number, or a reference that is not positive; {_SAVE_AGAIN}")
    if "[matrix format] lower" in text or "[matrix format] upper" in text:
        s11, s21, s22 = file.s_flat.T  # the library loses S21 here, in one of the two orders
        matrices = np.array([[s11, s21], [s21, s22]]).transpose(2, 0, 1)
    order = np.argsort(frequencies, kind="stable")
    return frequencies[order], matrices[order], np.broadcast_to(impedances, (len(order), 2))[order], notes


def _tidied(text: str) -> tuple[str, list[str]]:
    """The file in the plain form that the library reads rightly. It takes some comments for data, so they go too."""
    lines, has_options, notes = [], False, list[str]()
    for number, whole in enumerate(text.casefold().splitlines(), 1):
        line = " ".join(whole.partition("!")[0].replace("−", "-").split())
        if _PORT_IMPEDANCES.fullmatch(whole):
            line = whole
        elif line.startswith("#"):
            line, has_options = "" if has_options else _options(line, notes), True
        elif line.startswith("["):
            line = line.replace("]", "] ").replace("  ", " ")
        elif line:
            line = _numbers(line, number)
        lines.append(line)
    if not has_options:
        raise CaseError("", f'has no option line, so its units are not known; add one, like "{_EXAMPLE}"')
    return "\n".join(lines) + "\n", notes


def _options(line: str, notes: list[str]) -> str:
    """The option line in full and in the usual order. The format allows any order, and has a default for each."""
    line, chosen = re.sub(r"\br(?=\d)", "r ", line[1:]).replace(",", "."), []
    ohms = re.search(r"\br((?: [-+.\d][-+.\dej]*)+)(?: ?(?:ohms?|ω))?", line)
    words = (line.replace(ohms[0], "") if ohms else line).split()
    for allowed, default in ((_UNITS, "ghz"), (_PARAMETERS, "s"), (_FORMATS, "ma")):
        chosen.append(next((word for word in words if word in allowed), default))
    if unknown := [word for word in words if word not in chosen]:
        raise CaseError("", f'has "{unknown[0]}" in its option line; write that line like "{_EXAMPLE}"')
    if chosen[1] != "s":
        raise CaseError("", f"holds {chosen[1].upper()}-parameters; save the S-parameters")
    if assumed := [word.upper() for word in (chosen[0], chosen[2]) if word not in words]:
        notes.append(f"Its option line leaves out {' and '.join(assumed)}, which the format takes as the default.")
    return f"# {' '.join(chosen)} r{ohms[1] if ohms else ' 50'}"


def _numbers(line: str, number: int) -> str:
    """Commas stand between numbers if the line has a decimal point, and are decimal commas if it has none."""
    cells = line.replace(";", " ").replace(",", " " if "." in line else ".").split()
    try:
        list(map(float, cells))
    except ValueError:
        raise CaseError(
            "", f'line {number} is not a row of numbers; start a comment with "!", or {_SAVE_AGAIN}'
        ) from None
    return " ".join(cells)
