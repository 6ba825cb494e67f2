"""Printing summaries."""

import re
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from slotcoax.report.blocks import Block, Paragraph, Table

_STYLES = {"title": "bold", "pass": "bold green", "fail": "bold red", "warning": "yellow", "aside": "dim"}
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def show(blocks: Sequence[Block]) -> None:
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 160
    for index, block in enumerate(blocks):
        if index and not (isinstance(block, Paragraph) and isinstance(blocks[index - 1], Paragraph)):
            console.print()
        if isinstance(block, Paragraph):
            console.print(_text(block.text, _STYLES.get(block.tone, "")), soft_wrap=not console.is_terminal)
        else:
            console.print(_text(block.title, "bold"))
            console.print(_table(block))


def _text(text: str, style: str = "") -> Text:
    """Users' text is shown as it is: no markup, and no escape codes."""
    return Text(_CONTROLS.sub("?", text), style)


def _table(block: Table) -> RichTable:
    table = RichTable(
        box=box.SIMPLE_HEAD, show_header=bool(block.headings), show_edge=False, header_style="", padding=(0, 1)
    )
    for heading, align in zip(block.headings or [""] * len(block.align), block.align, strict=True):
        table.add_column(_text(heading), justify="right" if align == "r" else "left", overflow="fold")
    for row in block.rows:
        table.add_row(*map(_text, row))
    return table
