"""Changing the coupler's shape, so that nothing that was given for the old one is lost."""

from slotcoax.case.editing.draft import Draft, Tables
from slotcoax.case.editing.fields import PLANS
from slotcoax.case.schema.hardware import SHAPES, Coupler, shape_keys
from slotcoax.case.schema.plans import full_key
from slotcoax.case.values import suggest
from slotcoax.common.errors import CaseError

# Each built-in shape's sizes to start from, as fractions of the annulus.
FIRST_SIZES = {
    "round": {"radius": 0.12, "stem_width": 0.08},
    "d": {"radius": 0.7, "width": 0.45, "edge_radius": 0.1},
    "sharp": {"width": 0.25, "edge_radius": 0.04},
}
_OF_ANY_SHAPE = ("gap", "length", "angle", "clearance")


def set_shape(draft: Draft, shape: str, file: str | None = None, upload: str | None = None) -> list[str]:
    """Shelve the coupler, and take another. A shape that was shelved comes back as it was, unless it has a new file."""
    if shape not in SHAPES:
        raise CaseError("coupler.shape", f'"{shape}" is not known; {suggest(shape, SHAPES)}')
    old, said = draft.case.get("coupler", {}), list[str]()
    if "shape" in old:
        draft.shelved[f"coupler {old['shape']}"] = {"coupler": old, "upload": draft.upload}
    if not file and (shelved := draft.shelved.get(f"coupler {shape}")):
        coupler, draft.upload = shelved["coupler"], shelved["upload"]
    else:
        coupler = _first_coupler(draft, shape) | ({"file": file} if file else {})
        draft.upload = upload if file else draft.upload
        if old.get("shape") == shape:
            said.append(f"{file} takes the place of {old.get('file', 'the earlier part')}. Undo brings that back.")
        elif "shape" in old:
            said.append("The earlier shape keeps its dimensions, for when you choose it again.")
    draft.put("coupler", coupler)
    return said + suit_the_plans(draft)


def _first_coupler(draft: Draft, shape: str) -> Tables:
    old, room = draft.case.get("coupler", {}), (draft.size("line.outer_id") - draft.size("line.inner_od")) / 2
    fractions = FIRST_SIZES.get(shape, {}) | {"gap": 0.5} | ({"length": 2.4} if old.get("shape") == "solid" else {})
    coupler = {"shape": shape} | {name: draft.handy(fraction * room) for name, fraction in fractions.items()}
    coupler |= {name: old[name] for name in _OF_ANY_SHAPE if name in old}
    if "coupler.angle" in draft.chosen:  # it suited the old shape's width
        coupler.pop("angle", None)
    return {name: value for name, value in coupler.items() if name in shape_keys(shape)}


def suit_the_plans(draft: Draft) -> list[str]:
    """Shelve the ranges, tolerances and sweeps of dimensions that the shape lacks, and bring back those that it has."""
    own = str(draft.get("coupler.shape"))
    searched = draft.get("optimize.shape") or own
    aside, back = list[str](), list[str]()
    for plan in PLANS:
        shapes = [own] if plan != "optimize" else searched if isinstance(searched, list) else [searched]
        if "coupler.shape" in draft.case.get(plan, ()) or not all(shape in SHAPES for shape in shapes):
            continue
        lacking = {f"coupler.{name}" for name in Coupler.file_keys()}
        lacking -= {f"coupler.{name}" for shape in shapes for name in shape_keys(shape)}
        for key in [key for key in draft.shelved if key.startswith(f"{plan}.")]:
            if full_key(key.partition(".")[2]) not in lacking and draft.get(key) is None:
                draft.put(key, draft.shelved.pop(key))
                back.append(key)
        for name, value in dict(draft.case.get(plan, {})).items():
            if (key := f"{plan}.{name}") in draft.chosen:  # a slider's range, which suited the old shape
                draft.put(key, None)
            elif full_key(name) in lacking:
                draft.shelved[key] = value
                draft.put(key, None)
                aside.append(key)
    said = [f"This shape has no use for {', '.join(aside)}, kept aside for a shape that has."] if aside else []
    return said + ([f"Back in use: {', '.join(back)}."] if back else [])
