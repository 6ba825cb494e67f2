"""The rods as the full-wave solution sees them: a change of low rank in the energy outside the pipe."""

import numpy as np

from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.arrays import Phasors
from slotcoax.solver.wave.aperture import ApertureBasis
from slotcoax.solver.wave.dipole.coupling import coupling


def dipole_load(basis: ApertureBasis, k: float, exterior: Exterior) -> tuple[Phasors, Phasors]:
    """P as [node, function, point], and C, such that the rods add PᵀCP to the even problem's energy for z > 0."""
    rods = coupling(basis.outside.apertures, exterior, k)
    cosines, sines = (2 * basis.weights * trig(np.outer(rods.beta, basis.z)) for trig in (np.cos, np.sin))
    parts = zip(np.split(rods.incident[0], 2, axis=2), (cosines, -sines), basis.outside.on_ports, strict=True)
    driving = [ports.T @ np.tensordot(incident, along, (0, 0)) for incident, along, ports in parts]
    return np.concatenate(driving, axis=1), -rods.moments / 2
