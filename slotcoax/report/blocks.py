"""A summary as plain text and tables, for the terminal, a notebook and the report alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: str = "plain"  # or "title", "pass", "fail", "warning", "aside"
    is_working: bool = False


@dataclass(frozen=True)
class Table:
    """``align`` has an "l" or "r" for each column. A table of labelled values has no ``headings``.

    If ``key_rows`` is given, only the rows with those indices are in the brief form.
    """

    title: str
    headings: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    is_working: bool = False
    key_rows: Sequence[int] | None = None


Block = Paragraph | Table


def working(*blocks: Block) -> list[Block]:
    """Mark these as the working, which a command prints only with ``--verbose``."""
    return [replace(block, is_working=True) for block in blocks]


def in_brief(blocks: Sequence[Block]) -> list[Block]:
    """The summary without its working."""
    kept: list[Block] = []
    for block in (block for block in blocks if not block.is_working):
        if isinstance(block, Paragraph) or block.key_rows is None:
            kept.append(block)
        elif block.key_rows:
            kept.append(replace(block, rows=[block.rows[at] for at in block.key_rows]))
    return kept


def number(value: float | None, style: str, unit: str = "") -> str:
    return "–" if value is None else f"{value:{style}} {unit}".strip()


def kilo(value: float | None, unit: str, style: str = ".3f") -> str:
    return number(None if value is None else value / 1e3, style, f"k{unit}")


def megahertz(hertz: float | None) -> str:
    return number(hertz and hertz / 1e6, ".1f", "MHz")


def per_cm(volts_per_metre: float | None) -> str:
    return number(volts_per_metre and volts_per_metre / 1e5, ".2f", "kV/cm")


def warnings(texts: Sequence[str]) -> list[Block]:
    return [Paragraph(f"Warning: {text}", "warning") for text in dict.fromkeys(texts)]
