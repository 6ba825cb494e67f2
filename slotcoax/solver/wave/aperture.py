"""The solved field on the slots' outer apertures, from which everything outside the pipe follows."""

from dataclasses import dataclass

import numpy as np

from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.arrays import Phasors, Points, Reals
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.outside import Outside
from slotcoax.solver.wave.subdomain import joined


@dataclass(frozen=True, eq=False)
class ApertureBasis:
    """Where a field on the outer apertures is given.

    Across the line it is given in the functions of ``outside``, of which the first ``transverse`` carry the transverse
    field and the rest the axial field. Along the line it is given at the Gauss points ``z`` (mm), which have these
    ``weights`` and run from the slot's middle to its end.
    """

    outside: Outside
    transverse: int
    z: Reals
    weights: Reals


@dataclass(frozen=True, eq=False)
class ApertureField:
    """The field on the outer apertures for each volt of ``Scattering.slot_voltage``, with the wave arriving from z > 0.

    ``values`` is [even or odd, function, point]. Their sum is the field at z > 0.
    """

    basis: ApertureBasis
    values: Phasors

    def spectrum(self, beta: Reals | Points, even: bool = True) -> tuple[Phasors, Phasors]:
        """The amplitudes e and u, each as [function, β], integrated over the slot's whole length.

        The even field is the integral of (e cos βz, −u sin βz) dβ ÷ π over β > 0, and the odd field is that of
        (e sin βz, u cos βz). ``Outside.blocks`` acts on either pair.
        """
        basis, own = self.basis, self.values[0 if even else 1]
        cosines, sines = (2 * basis.weights[:, None] * trig(np.outer(basis.z, beta)) for trig in (np.cos, np.sin))
        across, along = (cosines, -sines) if even else (sines, cosines)
        return own[: basis.transverse] @ across, own[basis.transverse :] @ along

    def power(self, k: float, exterior: Exterior) -> float:
        """The power that leaves one sector, in units of 1 V² ÷ 2η0. It is found without the PML.

        The path of the integral over β passes above the real axis, so any wave that the radome guides is counted too.
        """
        (fractions, weights), top = gauss_rule(40), 1.3 * k * exterior.permittivity**0.5
        beta = top * fractions + 0.3j * k * np.sin(np.pi * fractions)
        steps = weights * (top + 0.3j * np.pi * k * np.cos(np.pi * fractions))
        parts = [ApertureField(self.basis, part + 0j) for part in (self.values.real, self.values.imag)]
        spectra = np.array([np.vstack(part.spectrum(beta, even)) for part in parts for even in (True, False)]).T
        energy = spectra * (joined(*self.basis.outside.blocks(beta, k, exterior)) @ spectra)
        return float((steps @ energy.sum(axis=(1, 2))).imag / (np.pi * k))
