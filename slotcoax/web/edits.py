"""The edits that the page may ask for. None solves anything, so the server makes them itself."""

from slotcoax.case.editing.draft import Draft
from slotcoax.case.editing.edits import add_table, remove_table, set_key
from slotcoax.case.editing.searches import take_hardware
from slotcoax.case.editing.shapes import set_shape
from slotcoax.case.editing.stations import set_channels, set_powers
from slotcoax.web.order import Json


def apply_edit(draft: Draft, edit: Json) -> list[str]:
    """Change the draft, and return what must be said of the change. Raises ValueError for an unknown edit."""
    match edit:
        case {"set": str(key), "chosen": True}:
            draft.put(key, edit.get("value"), chosen=True)
        case {"set": str(key)}:
            return set_key(draft, key, edit.get("value"))
        case {"add": str(table)}:
            return add_table(draft, table)
        case {"remove": str(key)}:
            return remove_table(draft, key)
        case {"channels": str(text)}:
            return set_channels(draft, text)
        case {"each": "power" | "erp" as name, "text": str(text)}:
            return set_powers(draft, name, text)
        case {"shape": str(shape), "file": str(file), "upload": str(upload)}:
            return set_shape(draft, shape, file, upload)
        case {"hardware": dict(tables), "upload": str(upload)}:
            return take_hardware(draft, tables, upload)
        case {"was_tested": True}:
            draft.mark_as_tested()
        case _:
            raise ValueError("not an edit")
    return []
