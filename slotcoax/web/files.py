"""Opening the files that are dropped on the page."""

import slotcoax
from slotcoax.case.editing.draft import own_files
from slotcoax.case.editing.edits import set_key
from slotcoax.case.editing.opening import TABLE_KINDS, files_read, kinds_of, open_case, take_table
from slotcoax.case.editing.shapes import set_shape
from slotcoax.web.order import Json, Order, changed, refusal, upload_id


def open_files(order: Order) -> Json:
    """Open a case with the files that it names, and then any other tables and a part. It is all or nothing.

    An answer with no ``draft`` changes nothing. Its ``offers`` are edits or requests that the user may choose from.
    Several parts or cases are compared, and a measurement is fitted: ``follows`` names that job and its uploads.
    """
    given = dict(files := order.files())
    if len(given) < len(files):
        raise slotcoax.CaseError("", "two of the files have one name; rename one")
    said, answer, is_told = list[str](), Json(), order.options.kind in TABLE_KINDS
    cases = [name for name in given if name.casefold().endswith(".toml")]
    cases = cases or [name for name in given if name.casefold().endswith(".json")]
    if len(cases) == 1 and not is_told:
        order, said, answer = _open_the_case(order, cases[0], given)
    parts, measurements = dict[str, str](), list[str]()
    for name, content in given.items():
        kinds = [str(order.options.kind)] if is_told else kinds_of(name, content, order.draft)
        if len(kinds) != 1:
            return _ask_what_it_is(order, name, kinds)
        if kinds[0] in ("outline", "solid", "case"):
            parts[name] = kinds[0]
        elif kinds[0] in TABLE_KINDS:
            said += take_table(order.draft, kinds[0], name, content)
            answer["view"] = "antenna"
        else:
            measurements.append(name)
    if measurements and len(measurements) + len(parts) > 1:
        raise slotcoax.CaseError("", "a measurement is of one layer; drop it alone, or with that layer's case")
    if measurements or len(parts) > 1 or "case" in parts.values():
        uploads = [upload_id({name: given[name]}) for name in measurements or parts]
        follows = {"follows": {"job": "calibrate" if measurements else "compare", "uploads": uploads}}
        return (changed(order, said) | answer if answer else {}) | follows
    for name, shape in parts.items():
        edits: list[Json] = [{"shape": shape, "file": name, "upload": upload_id({name: given[name]})}]
        try:
            said += _take_the_part(order, edits[0])
        except slotcoax.SlotcoaxError as error:
            offers = [] if answer else [{"label": "Take it anyway, and correct it with its keys", "edits": edits}]
            return {"refusal": refusal(error), "offers": offers}
        answer.setdefault("view", "layer")
    return changed(order, said) | answer


def _open_the_case(order: Order, name: str, given: dict[str, bytes]) -> tuple[Order, list[str], Json]:
    """Removes from ``given`` the case and the files that it used."""
    draft, case, parts = open_case(given.pop(name), {**order.uploads.get(str(order.draft.upload), {}), **given})
    draft.upload = upload_id(files := own_files(case))
    draft.mark_as_tested()
    for used in files_read(case):
        given.pop(used, None)
    said = [f"{name} is open. Undo brings the earlier case back.", *(case.antenna.remarks if case.antenna else ())]
    answer: Json = {"files": [files], "is_another_case": True, "keep": parts or []}
    if parts is not None:
        said.insert(1, 'It is a specification, so press "Design the whole antenna".')
    if draft.get("antenna.schedule"):
        answer["view"] = "antenna"
    return order._replace(draft=draft, uploads={**order.uploads, draft.upload: files}), said, answer


def _ask_what_it_is(order: Order, name: str, kinds: list[str]) -> Json:
    readings = " or as ".join(TABLE_KINDS[kind] for kind in kinds)
    problem = f"{name} can be read as {readings}." if kinds else f"{name} is not a table that can be read."
    if len(order.options.uploads) > 1:
        return {"refusal": {"problem": f"{problem} Drop it by itself, and say which it is."}}
    offers = [
        {"label": f"It is {TABLE_KINDS[kind]}", "open": {"uploads": order.options.uploads, "kind": kind}}
        for kind in kinds or TABLE_KINDS
    ]
    return {"refusal": {"problem": problem + " Say what it is" + ("." if kinds else ", to see why.")}, "offers": offers}


def _take_the_part(order: Order, edit: Json) -> list[str]:
    """The part is rated before it is taken. If it would stand free, it gets the gap at which it meets the wall."""
    said = set_shape(order.draft, edit["shape"], edit["file"], edit["upload"])
    try:
        slotcoax.rate(order.case(), tested=order.tested())
    except slotcoax.CaseError as error:
        if not (gap := error.mend.get("coupler.gap")):
            raise
        set_key(order.draft, "coupler.gap", gap)
        slotcoax.rate(case := order.case(), tested=order.tested())
        said.insert(0, f"The gap is now {case.design.show(gap)}, where the part reaches the wall.")
    return said
