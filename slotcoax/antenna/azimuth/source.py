"""The field in a case's slots, from as much of the antenna as the case describes."""

from contextlib import closing
from typing import NamedTuple

from slotcoax.antenna.beam.far_field import FarField
from slotcoax.antenna.beam.ring import antenna_ring
from slotcoax.antenna.circuit.band import sample_band
from slotcoax.antenna.layers import LayerSolver
from slotcoax.antenna.schedule import Schedule, check_clearances
from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.common.pool import Pool
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.ring import has_a_solved_field, solved_ring
from slotcoax.solver.wave.radiation import Ring


class Source(NamedTuple):
    """``note`` says where the ring's field comes from. ``tilt`` is the beam's, if a schedule gives one."""

    ring: Ring
    note: str
    tilt: float | None = None


def source_of(case: Case) -> Source:
    """A layer that cannot be solved still has a pattern, with an even field, unless it has a dipole to drive."""
    coupler = case.coupler
    is_scheduled = case.antenna and case.antenna.schedule and coupler and coupler.gap and coupler.has_ends
    if not (is_scheduled or has_a_solved_field(case)):
        if case.dipole:
            raise CaseError("dipole", "is driven by the slot's field; add slot.length, and a [coupler] with its length")
        return even_source(case, "the case has no whole layer, with slot.length and coupler.length")
    try:
        if is_scheduled:
            return _of_the_schedule(case)
        ring = solved_ring(case)
    except (CaseError, SolveError) as error:
        if case.dipole:
            raise
        cause = f"{error.key}: {error.problem}" if isinstance(error, CaseError) else "slotcoax solve gives the cause"
        return even_source(case, f"the layer cannot be solved ({cause})")
    if not ring.field:
        return even_source(case, "the coupler does not drive the slot")
    note = "The field in the slot is that of the case's one layer. A whole antenna's differs a little, and is checked "
    return Source(ring, f"{note}once the case has a schedule.")


def even_source(case: Case, reason: str) -> Source:
    return Source(Ring.of(case), f"The field across the slot is taken as even, since {reason}.")


def scheduled_source(ring: Ring, tilt: float) -> Source:
    return Source(ring, "The field in the slots is that of the schedule's layers together.", tilt)


def _of_the_schedule(case: Case) -> Source:
    check_clearances(case, Schedule.of(case), accuracy := Accuracy())
    with closing(Pool(1)) as pool:
        solver = LayerSolver(case, accuracy, pool, None)
        ring = antenna_ring(case, solver, band := sample_band(case, solver))
    centre = FarField(ring, band.schedule, band.waves.slot_voltage[-1], float(band.frequencies.values[-1]))
    return scheduled_source(ring, centre.peak[0])
