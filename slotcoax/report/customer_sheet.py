"""The customer's sheet: one HTML file with the antenna's data, and none of the sizes from which it could be made."""

from functools import partial

from slotcoax.antenna.mechanical import mechanical_data
from slotcoax.antenna.result import AntennaResult
from slotcoax.common.files import PathLike, check_writable, write_text
from slotcoax.common.version import __version__
from slotcoax.report.blocks import Block
from slotcoax.report.markup import TEMPLATES, Picture
from slotcoax.report.page import PAGES
from slotcoax.report.plots.antenna import plot_antenna
from slotcoax.report.plots.outline import draw_elevation, draw_plan
from slotcoax.report.plots.sheets import Panel, data_uri, sheet
from slotcoax.report.summaries import customer
from slotcoax.report.summaries.mechanical import mechanical, weight_text


def export_customer_sheet(antenna: AntennaResult, path: PathLike) -> None:
    """Write the data sheet for the antenna's buyer: power ratings, gains, ERP, patterns, size and weight.

    Args:
        antenna: From ``solve_antenna`` or ``design``. If it does not pass, the sheet opens with the limits missed.
        path: The HTML file to write. It prints on Letter or A4.

    Raises:
        CaseError: The suffix is not .html, or the file cannot be written.
    """
    target, data = check_writable(path, PAGES), mechanical_data(antenna)
    views = sheet((9, 4.2), [partial(draw_elevation, antenna, data), partial(draw_plan, antenna.case)])
    page = TEMPLATES.get_template("customer.html").render(
        name=antenna.case.name or "Slotted coaxial antenna",
        version=__version__,
        status=customer.status(antenna),
        figures=[
            ("layers", str(len(antenna.layers))),
            ("length", f"{data.length / 1e3:.2f} m ({data.length / 304.8:.1f} ft)"),
            ("weight", weight_text(data.mass_kg)),
        ],
        overview=[customer.description(antenna), customer.stations(antenna), *customer.power_ratings(antenna)],
        sheets=[
            (
                "Mechanical data",
                [Picture(data_uri(views), "The antenna from the side and from above"), *mechanical(antenna)],
            ),
            *(
                (f"Electrical data: {beam.name}", station_sheet(antenna, index))
                for index, beam in enumerate(antenna.stations)
            ),
        ],
    )
    write_text(target, page.lstrip())


def station_sheet(antenna: AntennaResult, index: int) -> list[Block | Picture]:
    panels: list[Panel] = [partial(plot_antenna, antenna, show=cut, station=index) for cut in ("elevation", "azimuth")]
    plots = Picture(data_uri(sheet((10, 3.8), panels)), "The station's patterns")
    return [*customer.figures(antenna, index), plots, *customer.patterns(antenna, index)]
