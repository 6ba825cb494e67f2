"""A result in the words that the command gives it, arranged for the page."""

import re
from dataclasses import asdict
from itertools import takewhile
from typing import Any

from slotcoax.case.editing.fields import TABLES
from slotcoax.case.model import OR_DESIGN
from slotcoax.web.wording import TITLES

_LISTS = "|".join(re.escape(name) for name, kind in TABLES.items() if kind.is_list)
_ENTRY = re.compile(rf"\b({_LISTS})\.(\d+)(?:\.(\w+))?")
_ALLOWANCE = re.compile(r"allow(s|able)\b.*\d [kM]?W\b")
_OPENING = re.compile(r"(PASS|FAIL|NOT MET)\b:?\s*(.*)", re.DOTALL)


def in_the_pages_words(text: str) -> str:
    """A key numbers the fins and the stations from 0, and the page numbers them from 1."""

    def named(entry: re.Match[str]) -> str:
        whose = f"{TITLES.get(entry[1], entry[1]).lower()} {int(entry[2]) + 1}"
        return f"{whose}'s {entry[3].replace('_', ' ')}" if entry[3] else whose

    return _ENTRY.sub(named, text).replace(OR_DESIGN, ', or press "Design the whole antenna" to have it chosen')


def blocks_of(subject: Any) -> list[dict[str, Any]]:
    """The whole summary, without the case's name, which can change while the result stands."""
    from slotcoax.report.summaries import summarise  # only the workers pay for these imports

    blocks = [asdict(block) for block in summarise(subject)]
    name = getattr(getattr(subject, "case", None), "name", None)
    return [
        block | {"text": in_the_pages_words(block["text"])} if "text" in block else block
        for block in blocks
        if not (block.get("tone") == "title" and block["text"] == name)
    ]


def verdict_of(subject: Any) -> dict[str, Any]:
    """The verdict's word and its sentences, and then the rest of the summary as ``blocks``.

    The first ``beside`` of those stand with the verdict: the remedies and the caveats, down to the allowable power.
    """
    blocks = blocks_of(subject)
    at = next((at for at, block in enumerate(blocks) if block.get("tone") in ("pass", "fail")), None)
    if at is None:
        text = "Add a station to rate this layer."
        return {"state": "none", "word": "No rating", "text": text, "beside": 0, "blocks": blocks}
    line = blocks.pop(at)
    opening = _OPENING.match(line["text"])
    word, text = opening.groups() if opening else (line["tone"].upper(), line["text"])
    findings = takewhile(lambda block: "text" in block and not block["is_working"], blocks)
    beside = max((at for at, block in enumerate(findings, 1) if _ALLOWANCE.search(block["text"])), default=0)
    return {
        "state": line["tone"],
        "word": word,
        "text": text[:1].upper() + text[1:],
        "beside": beside,
        "blocks": blocks,
    }


def figure_of(subject: Any) -> str | None:
    """The command's figure, as the address of an image."""
    from slotcoax.report.plots import sheets

    return sheets.data_uri(figure, 100) if (figure := sheets.figure_of(subject)) else None
