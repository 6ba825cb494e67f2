"""The files that the page gives."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import slotcoax
from slotcoax.web.order import Order
from slotcoax.web.tasks import antenna_of, self_contained, tell_progress


class Download(NamedTuple):
    """``write`` takes the solved antenna if ``view`` is "antenna", and otherwise the case."""

    view: str
    label: str
    write: Callable[[Any, Path], object]
    help: str
    is_usual: bool = False  # it has a button of its own


def _call(function: str, subject: Any, path: Path, **options: Any) -> object:
    """By name, so that the server itself imports none of the writers."""
    return getattr(slotcoax, function)(subject, path, **options)


def _coupler(case: slotcoax.Case, path: Path) -> None:
    slotcoax.export_coupler(slotcoax.rate(case), path)


def _layer_model(case: slotcoax.Case, path: Path) -> None:
    from slotcoax.report.model import write_layer_model

    write_layer_model(case, path)


def _report(case: slotcoax.Case, path: Path) -> None:
    slotcoax.write_report(case.replace({"optimize": None}), path, progress=tell_progress)


_ANTENNA, _PATTERN = partial(_call, "export_antenna"), partial(_call, "export_pattern")
DOWNLOADS = {
    "case.toml": Download("", "Case", partial(_call, "save_case"), "The command gives the same numbers for it.", True),
    "coupler.dxf": Download("layer", "DXF", _coupler, "The coupler's profile.", True),
    "coupler.step": Download("layer", "STEP", _coupler, "The coupler as a solid.", True),
    "report.html": Download("layer", "Report", _report, "This layer's rating, with its figures.", True),
    "layer.step": Download("layer", "3D model, STEP", _layer_model, "The whole layer, for another solver."),
    "layer.stl": Download("layer", "3D model, STL", _layer_model, "The whole layer, as triangles."),
    "shop.zip": Download(
        "antenna", "Shop package", partial(_call, "export_shop_package"), "The cut list, drawings and 3D model.", True
    ),
    "data-sheet.html": Download(
        "antenna", "Data sheet", partial(_call, "export_customer_sheet"), "The sheet to send to the customer.", True
    ),
    "antenna.html": Download("antenna", "Report", _ANTENNA, "The whole report on the antenna.", True),
    "schedule.csv": Download("antenna", "Schedule", _ANTENNA, "Each layer's height, gap and slot length."),
    "antenna.step": Download("antenna", "3D model, STEP", _ANTENNA, "The whole antenna, as named solids."),
    "antenna.stl": Download("antenna", "3D model, STL", _ANTENNA, "The whole antenna, as triangles."),
    "input.s1p": Download("antenna", "Touchstone", _ANTENNA, "The match at the input."),
    "elevation.csv": Download(
        "antenna", "Elevation pattern", partial(_PATTERN, cut="elevation"), "The first station's, for TVStudy."
    ),
    "elevation.xml": Download("antenna", "Elevation, FCC's XML", _PATTERN, "The first station's, for filing."),
    "azimuth.csv": Download(
        "antenna", "Azimuth pattern", partial(_PATTERN, cut="azimuth"), "The first station's, for TVStudy."
    ),
    "patterns.zip": Download(
        "antenna", "All patterns", _PATTERN, "Every station's, in every form and both polarisations."
    ),
}


def download(order: Order, name: str, scratch: Path) -> bytes:
    """The bytes of a download. It is first written to ``scratch``, a path in the server's own folder."""
    wanted = DOWNLOADS[name]
    wanted.write(antenna_of(order) if wanted.view == "antenna" else self_contained(order), scratch)
    return scratch.read_bytes()
