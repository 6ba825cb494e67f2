import tomllib

from pytest import approx

from slotcoax import load_case, save_case
from tests.support.cases import SHIPPED
from tests.test_formats import leaves

EVERY_KIND_OF_LENGTH = {
    "radome": None,
    "dipole": {"length": 195, "diameter": 12, "standoff": 60, "tilt": -25},
    "mount": [{"angle": 180, "distance": 380, "diameter": 114}],
    "antenna.gap": [20, 40],
    "antenna.round_to": 0.1,
    "limits.max_bore": 300,
    "optimize": {"gap": [20, 40], "slot.length": [240, 280], "round_to": 0.1},
    "sweep": {"fins.0.length": {"from": 100, "to": 150, "steps": 2}, "dipole.standoff": [50, 70]},
    "tolerance": {"coupler.gap": 0.2, "fins.1.length": 2},
}


def test_every_length_is_saved_in_the_cases_own_unit(tmp_path):
    case = load_case(SHIPPED / "finned.toml", EVERY_KIND_OF_LENGTH | {"display_units": "in"})
    save_case(case, path := tmp_path / "inches.toml")
    assert leaves(load_case(path).to_dict()) == approx(leaves(case.to_dict()))
    assert tomllib.loads(text := path.read_text())["mount"][0]["distance"] == approx(380 / 25.4) and "[[mount]]" in text
