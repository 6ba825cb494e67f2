"""Finned layers. The references were solved with NGSolve: the layer to about 2%, and the azimuth pattern to 0.01."""

import json

import numpy as np

from slotcoax import Case
from tests.support.cases import ROOT

FINNED = {one["name"]: one for one in json.loads((ROOT / "tests" / "solver" / "reference_fins.json").read_text())}
EVERY_TEN = np.arange(0, 360, 10)


def finned(name="cardioid", values=None):
    return Case.from_dict(FINNED[name]["case"]).replace(values or {})


def wanting(pattern, values=None, **antenna):
    """The cardioid's layer without its fins, and with this ``antenna.pattern``."""
    return finned(values={"fins": None, "antenna": {"layers": 8, "pattern": pattern, **antenna}} | (values or {}))


def rows(fields):
    return [[int(bearing), round(float(field), 3)] for bearing, field in zip(EVERY_TEN, fields, strict=True)]


def fins(*given):
    return [dict(zip(("angle", "length", "thickness"), row, strict=True)) for row in given]


def radome(diameter, thickness=4, permittivity=4.2):
    return {"inner_diameter": diameter, "thickness": thickness, "permittivity": permittivity}


_SEVERAL_SLOTS = {"coupler.gap": 25}
_VHF = {
    "line": {"outer_id": 450, "inner_od": 129, "wall": 10},
    "slot": {"width": 50, "lip_radius": 4, "length": 800},
    "coupler": {"shape": "d", "radius": 60, "width": 80, "edge_radius": 25, "gap": 90, "length": 400},
    "system.stations": [{"power": "10 kW", "channel": 9}],
}
# Values for ``finned`` that are far from the references.
AWKWARD = {
    "thick": {"fins": fins((60, 120, 40), (-100, 200, 25))},
    "thin": {"fins": fins((40, 130, 0.3), (-40, 130, 0.3))},
    "eight fins": {"fins": fins(*((30 + 40 * at, 60 + 20 * at, 3) for at in range(8)))},
    "at the lips": {"fins": fins((12.2, 130, 4), (-12.2, 130, 4))},
    "short, at the lips": {"fins": fins((11, 8, 1), (-11, 15, 1))},
    "a wavelength long": {"fins": fins((25, 520, 4), (-25, 520, 4))},
    "quarter-wave chokes": {"fins": fins(*((angle, 136, 3) for angle in (30, 40, -30, -40)))},
    "three slots": _SEVERAL_SLOTS | {"slot.count": 3, "fins": fins((35, 100, 4), (80, 180, 6))},
    "four slots, radome": _SEVERAL_SLOTS | {"slot.count": 4, "fins": fins((45, 200, 4)), "radome": radome(600)},
    "tight radome": {"fins": fins((50, 150, 4), (-70, 150, 8)), "radome": radome(468, 8, 4.5)},
    "wide radome": {"fins": fins((50, 400, 4), (180, 100, 8)), "radome": radome(1500, 10, 4)},
    "VHF, radome": _VHF | {"fins": fins((35, 500, 3), (-110, 700, 3)), "radome": radome(2000, 5)},
}
