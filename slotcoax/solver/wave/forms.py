"""The physics of the full wave, as weak forms.

Find E, with no tangential part on any metal, such that for every such F

    ∫ curl E · curl F − k² E · F = ∫ J · F,

where J is a sheet of current across the line, shaped as its TEM mode. The layer is symmetric about the slot's middle,
so this is solved for z > 0 twice: even and odd.

**Along the line** each zone of the section is a prism, so its field is a sum of waves in z (``axial.py``). Write one as
E = (e cos βz, −u sin βz), with e across the line and u along it, and let s = β² − k². Its share of the integral is

    ∫ |curl e|² + |βe − ∇u|² − k² (|e|² + u²).

**Across the line** that parts into a TM wave, u, and a TE wave, h = curl e. Both obey

    laplace(w, v) + s · mass(w, v) = what crosses the zone's interfaces,

u with its own values there, and h with the tangential e as its flux. Neither form holds the frequency or a length, so
one pair of spectra for each zone serves them all (``zone.py``).

**Outside the pipe** the same two waves are cylindrical harmonics, and need no mesh (``outside.py``).

What is left to solve for is the tangential E on the interfaces between zones (``traces.py``, ``system.py``).
"""

from typing import Any

from skfem import BilinearForm

from slotcoax.solver.forms import laplace

__all__ = ["laplace", "mass"]


@BilinearForm
def mass(u: Any, v: Any, given: Any) -> Any:
    return given.area * u * v  # the true area for a unit of the folded plane's
