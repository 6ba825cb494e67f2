"""What the page sends with a request, and the answers that every kind of request shares."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

import slotcoax
from slotcoax.case.editing.draft import PARTS, Draft, Uploads
from slotcoax.case.editing.opening import may_be_chosen
from slotcoax.case.editing.stale import fingerprints
from slotcoax.web.words import in_the_pages_words

Json = dict[str, Any]


class Options(BaseModel):
    edits: list[Json] = Field(default_factory=list)
    with_picture: bool = False  # an edit is answered with its preview
    hold: float | None = None  # the drive that the gap is to keep
    volts: tuple[float, float] | None = None  # these two scale a preview to the last verdict
    ratios: dict[str, float] = Field(default_factory=dict)
    levels: dict[str, float] = Field(default_factory=dict)  # for [optimize], in this search only
    keep: list[str] = Field(default_factory=list)  # the parts that a design leaves as they are
    uploads: list[str] = Field(default_factory=list)  # the files to open
    kind: str | None = None  # what the user says that they are
    layer: int | None = None  # the schedule's row that was measured, or 0 for the case's own layer
    is_in_the_line: bool = False  # the analyser was calibrated in the line's own impedance, whatever its file says


class Order(NamedTuple):
    """``kept`` is the pickled antenna of this draft, if the server has solved it."""

    draft: Draft
    options: Options
    uploads: Uploads
    kept: bytes | None = None

    def case(self) -> slotcoax.Case:
        return self.draft.read(self.uploads)

    def tested(self) -> slotcoax.Case | None:
        return self.draft.read_tested(self.uploads)

    def files(self) -> list[tuple[str, bytes]]:
        """The name and the content of each file that was dropped."""
        if not all(self.uploads[one] for one in self.options.uploads):
            raise slotcoax.CaseError("", "the server no longer has the files; drop them again")
        return [file for one in self.options.uploads for file in self.uploads[one].items()]

    def keys(self) -> dict[str, str]:
        return fingerprints(self.case(), self.tested())


def changed(order: Order, said: Iterable[str] = ()) -> Json:
    """The order's draft as it now stands, with the keys of its results, or else the reason that it has none."""
    answer: Json = {"keys": None, "refusal": None, "said": in_the_pages_words(" ".join(said))}
    try:
        case = order.case()
        answer["keys"] = fingerprints(case, order.tested())
        order.draft.note_the_units(case)
    except slotcoax.CaseError as error:
        is_a_specification = may_be_chosen(error) and not all(name in order.draft.case for name in PARTS)
        answer["refusal"] = refusal(_what_it_lacks(order) if is_a_specification else error)
    return answer | {"draft": order.draft.model_dump()}


def _what_it_lacks(order: Order) -> slotcoax.CaseError:
    try:
        order.draft.read_specification(order.uploads)
    except slotcoax.CaseError as error:
        return error
    return slotcoax.CaseError("", 'this is a specification. Press "Design the whole antenna" to have its parts chosen.')


def refusal(error: Exception) -> Json:
    if not isinstance(error, slotcoax.CaseError):
        return {"key": "", "problem": in_the_pages_words(str(error)) or "cancelled"}
    return {
        "key": error.key,
        "name": in_the_pages_words(error.key),
        "problem": in_the_pages_words(error.problem),
        "picture": error.picture._asdict() if error.picture else None,
    }


def upload_id(files: Mapping[str, bytes]) -> str:
    digests = [(name, hashlib.sha256(content).digest()) for name, content in files.items()]
    return hashlib.sha256(repr(digests).encode()).hexdigest()
