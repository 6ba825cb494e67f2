"""A result in the words that the command gives it, arranged for the page."""

import re
from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import slotcoax
from slotcoax.case.editing.fields import TABLES
from slotcoax.case.model import OR_DESIGN
from slotcoax.common.wording import show_power
from slotcoax.web.wording import TITLES

if TYPE_CHECKING:
    Judged = slotcoax.Result | slotcoax.AntennaResult

REFERENCE_ARGUMENT = "give `reference=`"  # in a refused calibration
_LISTS = "|".join(re.escape(name) for name, kind in TABLES.items() if kind.is_list)
_ENTRY = re.compile(rf"\b({_LISTS})\.(\d+)(?:\.(\w+))?")


def in_the_pages_words(text: str) -> str:
    """A key numbers the fins and the stations from 0, and the page numbers them from 1."""

    def named(entry: re.Match[str]) -> str:
        whose = f"{TITLES.get(entry[1], entry[1]).lower()} {int(entry[2]) + 1}"
        return f"{whose}'s {entry[3].replace('_', ' ')}" if entry[3] else whose

    text = _ENTRY.sub(named, text).replace(REFERENCE_ARGUMENT, "take the offer below")
    return text.replace(OR_DESIGN, ', or press "Design the whole antenna" to have it chosen')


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


def verdict_of(subject: "Judged") -> dict[str, Any]:
    """The verdict as the command words it, and then the rest of the summary as ``blocks``.

    The first ``beside`` of those stand with the verdict: the missed limits, their remedies and the caveats.
    """
    blocks = blocks_of(subject)
    if not subject.verdict:
        text = "Add a station to rate this layer."
        return {"state": "none", "word": "No rating", "text": text, "beside": 0, "blocks": blocks, "powers": {}}
    line = blocks.pop(next(at for at, block in enumerate(blocks) if block.get("tone") in ("pass", "fail")))
    text, (beside, repeated) = line["text"].removeprefix(f"{subject.verdict}: "), _paragraphs(subject)
    first = [block for block in blocks if block.get("text") in beside]
    rest = [
        block | {"is_working": True} if block.get("text") in repeated else block
        for block in blocks
        if block not in first
    ]
    return {
        "state": line["tone"],
        "word": subject.verdict,
        "text": text[:1].upper() + text[1:],
        "beside": len(first),
        "blocks": first + rest,
        "powers": _powers(subject),
    }


def _paragraphs(subject: "Judged") -> tuple[set[str], set[str]]:
    """The paragraphs that stand with the verdict, and those that only repeat the page's own figures."""
    from slotcoax.report.blocks import Paragraph
    from slotcoax.report.summaries import antenna, result

    def texts(blocks: Iterable[object]) -> set[str]:
        return {in_the_pages_words(block.text) for block in blocks if isinstance(block, Paragraph)}

    assert subject.rating
    if isinstance(subject, slotcoax.Result):
        return texts(result.verdicts(subject)), texts(result.allowance(subject))
    repeated = texts(result.heat(subject.rating, subject.heating))
    return {text for text in texts(antenna.verdicts(subject)) - repeated if not text.startswith("Warning: ")}, repeated


def _powers(subject: "Judged") -> dict[str, str]:
    """The two limits on the power side by side, and what an antenna makes of it."""
    assert subject.rating
    powers = {"Arcing allows": show_power(subject.rating.allowable_power_w), "Heating allows": "not rated"}
    if heating := subject.heating:
        powers["Heating allows"] = show_power(heating.allowable_power_w)
        powers["Inner conductor"] = f"{heating.inner_c:.1f} °C"
    if not isinstance(subject, slotcoax.Result):
        names = {"Input": "input_power_w", "ERP": "erp_w"} | (
            {"Vertical ERP": "vertical_erp_w"} if subject.case.dipole else {}
        )
        for label, name in names.items():
            powers[label] = (
                " / ".join(f"{float(f'{getattr(one, name):.4g}') / 1e3:g}" for one in subject.stations) + " kW"
            )
    return powers


def figure_of(subject: Any) -> str | None:
    """The command's figure, as the address of an image."""
    from slotcoax.report.plots import sheets

    return sheets.data_uri(figure, 100) if (figure := sheets.figure_of(subject)) else None
