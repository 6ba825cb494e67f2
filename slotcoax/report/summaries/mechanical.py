"""An antenna's mechanical data, in metric and US units, each with its basis."""

from slotcoax.antenna.mechanical import INNER_WALL, mechanical_data, metals
from slotcoax.antenna.result import AntennaResult
from slotcoax.case.model import Case
from slotcoax.case.units import LENGTH
from slotcoax.report.blocks import Block, Paragraph, Table

_POUND = 0.45359237  # kg
_FOOT, _INCH = LENGTH.scales["ft"], LENGTH.scales["in"]


def weight_text(kilograms: float) -> str:
    return "{} ({})".format(*_weight(kilograms))


def mechanical(antenna: AntennaResult) -> list[Block]:
    case, data = antenna.case, mechanical_data(antenna)
    across, height = data.centre_of_gravity
    area, holder = data.projected_area_m2, case.exterior.reach(data.pipe_diameter / 2)[1]
    rows = [
        ("length", *_height(data.length), "from end to end of the slotted pipe, at its least"),
        (
            "centre of radiation",
            *_height(data.centre_of_radiation - data.bottom),
            "above the bottom end; half way between the lowest and the highest slot",
        ),
        ("pipe diameter", *_diameter(data.pipe_diameter), "outside"),
    ]
    if data.overall_diameter > data.pipe_diameter:
        rows.append(("overall diameter", *_diameter(data.overall_diameter), f"the circle that holds {holder}"))
    rows += [
        ("weight", *_weight(data.mass_kg), "the parts' volumes, at the densities below"),
        (
            "projected area",
            f"{area:.2f} m²",
            f"{area * (1e3 / _FOOT) ** 2:.1f} ft²",
            "the silhouette where it is widest, with no force coefficient",
        ),
        ("centre of gravity", *_height(height - data.bottom), "above the bottom end"),
    ]
    if abs(across) >= 1:
        rows.append(("centre of gravity, off axis", *_diameter(abs(across)), "from the pipe's axis"))
    members = [(one.name, one.material, f"{one.density:.0f}", *_weight(one.mass_kg)) for one in data.members]
    return [
        Table("Size, weight and wind area", ("", "metric", "US", "basis"), "lrrl", rows),
        Table("The weight", ("", "material", "kg/m³", "metric", "US"), "llrrr", members),
        Paragraph(_basis(case), "aside"),
    ]


def _basis(case: Case) -> str:
    said = [
        f"The inner conductor is taken as a tube with a wall of {case.design.show(INNER_WALL * case.line.inner_od, 2)}."
    ]
    if not (case.heating and all(metal.density for metal in metals(case))):
        said.append("The design does not name every metal, so the materials above are assumed.")
    elif case.radome:
        said.append("The radome's material is assumed.")
    return " ".join(
        [
            *said,
            "Left out are flanges, fasteners, insulators, end plates, the feed and its line, the mounts, lightning "
            "protection and ice. The structure is not certified: a structural engineer must check it and its supports.",
        ]
    )


def _height(millimetres: float) -> tuple[str, str]:
    return f"{millimetres / 1e3:.2f} m", f"{millimetres / _FOOT:.1f} ft"


def _diameter(millimetres: float) -> tuple[str, str]:
    return f"{millimetres:.1f} mm", f"{millimetres / _INCH:.2f} in"


def _weight(kilograms: float) -> tuple[str, str]:
    places = 1 if kilograms < 100 else 0
    return f"{kilograms:.{places}f} kg", f"{kilograms / _POUND:.{places}f} lb"
