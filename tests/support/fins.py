"""Finned layers. The references were solved with NGSolve: the layer to about 2%, and the azimuth pattern to 0.01."""

import json

from slotcoax import Case
from tests.support.cases import ROOT

FINNED = {one["name"]: one for one in json.loads((ROOT / "tests" / "solver" / "reference_fins.json").read_text())}


def finned(name="cardioid", values=None):
    return Case.from_dict(FINNED[name]["case"]).replace(values or {})


def fins(*rows):
    return [dict(zip(("angle", "length", "thickness"), row, strict=True)) for row in rows]


def radome(diameter, thickness=4, permittivity=4.2):
    return {"inner_diameter": diameter, "thickness": thickness, "permittivity": permittivity}
