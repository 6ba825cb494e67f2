"""A quick look at a section, for a display that follows a slider."""

from dataclasses import dataclass, field

import numpy as np

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.defaults import TOLERANCE
from slotcoax.common.errors import naming_file
from slotcoax.geometry.curves import pairs, trace
from slotcoax.geometry.exterior import dipoles_and_mounts, exterior_parts
from slotcoax.geometry.parts import metal_parts
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.hotspots import Hotspot
from slotcoax.rating.layer import Layer, dc_peak
from slotcoax.rating.result import assess
from slotcoax.rating.slot import stated_slot_voltage
from slotcoax.rating.voltages import Voltages
from slotcoax.report.maps import FieldMap
from slotcoax.report.rated_field import in_the_air
from slotcoax.solver.sampling import sample_air
from slotcoax.tolerance.nearby import NearbySolver


@dataclass(frozen=True, eq=False)
class Preview:
    """The section without the bar's ends, and so with no verdict.

    ``metal_mm`` holds each surface's closed outlines, and ``exterior_mm`` those of any fins, radome, dipoles and
    mounts.
    """

    case: Case
    hotspots: dict[str, Hotspot]
    drive: float | None
    coupling: float
    map: FieldMap
    metal_mm: dict[str, list[Reals]]
    exterior_mm: dict[str, list[Reals]]
    _solver: NearbySolver = field(repr=False)

    def __reduce__(self) -> tuple[object, tuple[Case]]:
        return preview, (self.case,)  # its mesh holds factors that cannot be pickled


def preview(
    case: CaseLike,
    near: Preview | None = None,
    *,
    tested: CaseLike | None = None,
    volts: tuple[float, float] | None = None,
) -> Preview:
    """Solve the section alone, and sample its field for drawing.

    Args:
        case: A case, or the path of one.
        near: An earlier preview, whose mesh is moved if that meets the tolerance.
        tested: As for ``rate``. The tested layer's ends are solved, once.
        volts: The line and slot voltages for each incident volt. Giving them saves the full-wave solve, and the
            hotspots are then those of the static rule, which can be a few dB from the rating's.

    Returns:
        The case with what was automatic filled in, and the field per incident volt (1/m).

    Raises:
        CaseError: The metal or the bar's ends do not fit.
        SolveError: The tolerance cannot be met.
    """
    case, solver = as_case(case), near._solver if near else NearbySolver(TOLERANCE)
    with naming_file(case.source):
        solved, solution = solver.field(case.design)
        check_buildable(case, accuracy := Accuracy(), solution.section)
        tested_peak = dc_peak(as_case(tested or case).design, accuracy) if case.air.model == "hipot" else None
        given = volts and case.system and case.design.radiates
        loading = Voltages(volts[0], max(volts[1], stated_slot_voltage(case))) if volts and given else None
        result = assess(case, Layer(solved, solution, None, accuracy), tested_peak, loading)
    air = sample_air(solution)
    return Preview(
        case=result.case.model_copy(update={"air": case.air}),
        hotspots=result.hotspots,
        drive=result.slot_field.drive if result.slot_field else None,
        coupling=solved.coupling,
        map=FieldMap(pairs(air.points), air.triangles, np.nan_to_num(in_the_air(result, air))),
        metal_mm={
            name.name.lower(): [pairs(trace(loop, 0.03)) for loop in loops]
            for name, loops in metal_parts(solution.section).items()
        },
        exterior_mm={
            name: [pairs(trace(loop, 0.03)) for loop in loops]
            for name, loops in (exterior_parts(case) | dipoles_and_mounts(case)).items()
        },
        _solver=solver,
    )
