"""The 3D model of a layer or of a whole antenna, as a STEP or an STL file."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from slotcoax.case.model import Case
from slotcoax.common.files import replacing
from slotcoax.geometry.assembly.model import Assembly, assemble, layer_assembly

if TYPE_CHECKING:
    from slotcoax.antenna.result import AntennaResult

MODELS = (".step", ".stp", ".stl")


def write_layer_model(case: Case, path: Path) -> None:
    _write(layer_assembly(case), "layer", path)


def write_antenna_model(antenna: AntennaResult, path: Path) -> None:
    """z is the height of the schedule. The pipe ends where the shop's slot layout does."""
    from slotcoax.antenna.mechanical import pipe_ends, shorts_and_feed
    from slotcoax.antenna.schedule import layer_case

    layers = [(one.height_mm, layer_case(antenna.case, one.gap_mm, one.slot_length_mm)) for one in antenna.layers]
    places = shorts_and_feed(antenna)
    _write(assemble(layers, *pipe_ends(antenna), ("lower short" in places, "short" in places)), "antenna", path)


def _write(assembly: Assembly, title: str, path: Path) -> None:
    from slotcoax.geometry.assembly.write import step_file, stl_file

    content = stl_file(assembly) if path.suffix.lower() == ".stl" else step_file(assembly, title)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
