"""What a design or a fit is given of a draft, and how its answer is taken into the draft."""

from collections.abc import Collection

from slotcoax.case.editing.draft import PARTS, Draft, Tables, editable_tables
from slotcoax.case.editing.edits import remove_the_schedule
from slotcoax.case.editing.fields import PLANS
from slotcoax.case.editing.shapes import suit_the_plans
from slotcoax.case.model import Case

_OF_THE_SERVICE = ("system", "antenna", "limits", "heating")
_NEVER_CHOSEN = ("format", "name", "units", "display_units", "air", *PLANS)


def free_for_a_fit(draft: Draft) -> None:
    """A bearing that an earlier fit chose is chosen again, and one that was given is kept."""
    if "antenna.bearing" in draft.chosen:
        draft.put("antenna.bearing", None)


def free_for_a_design(draft: Draft, keep: Collection[str]) -> list[str]:
    """Remove what ``design`` is to choose: the parts that are not in ``keep``, and what slotcoax chose before."""
    removed = [name for name in PARTS if name not in keep and name in draft.case]
    is_refitted = "fins" in draft.chosen or not {"line", "slot"} <= set(keep)
    if is_refitted and draft.get("antenna.pattern") and "fins" in draft.case:
        removed.append("fins")
    if draft.get("antenna.vertical") and "dipole" in draft.chosen:
        removed.append("dipole")
    for name in removed:
        draft.put(name, None)
    remove_the_schedule(draft)
    has_an_erp = any("erp" in station for station in draft.get("system.stations") or ())
    stays = {"antenna.layers": not has_an_erp, "antenna.bearing": "fins" in draft.case}
    for key in list(draft.chosen):
        if (key == "name" or key.startswith(("antenna.", "optimize."))) and not stays.get(key):
            draft.put(key, None)
    fractions = [key for key in ("system.radiated", "system.layers") if draft.get(key) and "antenna" in draft.case]
    for key in fractions:
        draft.put(key, None)
    said = [f"The design replaced the {_listed(removed + ['wanted fraction'] * bool(fractions))}."] * bool(removed)
    said += ["It kept to what you gave under Search."] * ("optimize" in draft.case)
    return said + ["Undo brings the earlier design back."] * bool(removed)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def take_answer(draft: Draft, asked: Case, answer: Case, tables: Collection[str] | None = None) -> list[str]:
    """Take what a search changed in ``tables``, or in any. ``asked`` is the draft's case as the search read it.

    A value that the search left alone stays as it was typed. The air and the plans are never the search's to change.
    """
    before, after, old = editable_tables(asked), editable_tables(answer), draft.case.get("coupler", {})
    for name in (before | after).keys() - _NEVER_CHOSEN if tables is None else tables:
        own, was, now = draft.case.get(name), before.get(name), after.get(name)
        if not (isinstance(own, dict) and isinstance(was, dict) and isinstance(now, dict)):
            if own is None or was != now:
                draft.put(name, now, chosen=True)
            continue
        changed = [key for key in now if key not in own or was.get(key) != now[key]]
        draft.case[name] = {key: now[key] if key in changed else own[key] for key in now}
        draft.chosen = list(dict.fromkeys([*draft.chosen, *(f"{name}.{key}" for key in changed)]))
    if old.get("shape") == draft.get("coupler.shape"):
        return []
    if "shape" in old:
        draft.shelved[f"coupler {old['shape']}"] = {"coupler": old, "upload": draft.upload}
    return suit_the_plans(draft)


def hardware_of(case: Case) -> Tables:
    """The tables that say what the layer is, and not what is asked of it."""
    return {name: one for name, one in editable_tables(case).items() if name not in _NEVER_CHOSEN + _OF_THE_SERVICE}


def take_hardware(draft: Draft, tables: Tables, upload: str) -> list[str]:
    """Take a layer that was compared, as ``hardware_of`` gave it. The stations, the air and the plans stay."""
    if "shape" in (old := draft.case.get("coupler", {})):
        draft.shelved[f"coupler {old['shape']}"] = {"coupler": old, "upload": draft.upload}
    for name in [*tables, *(name for name in draft.case if name not in _NEVER_CHOSEN + _OF_THE_SERVICE)]:
        if draft.get(name) != tables.get(name):
            draft.put(name, tables.get(name))
    draft.upload = upload
    return [
        "This is the layer as it was tuned. Undo brings back the earlier one, and the ranking.",
        *suit_the_plans(draft),
    ]
