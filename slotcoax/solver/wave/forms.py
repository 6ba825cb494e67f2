"""The physics of the full-wave solution, as weak forms. ``docs/theory.md`` derives each step.

Time goes as exp(jωt). Find E, with no tangential part on any metal, such that for every such F

    ∫ curl E · curl F − k² E · F = ∫ J · F,

where J is a sheet of current across the line, shaped like its TEM mode. The layer is symmetric about the slot's middle,
so the problem is solved for z > 0 twice: once for the even field and once for the odd field.

**Along the line** each subdomain is a prism, so its field is a sum of axial modes (``axial.py``). Write one mode as
E = (e cos βz, −u sin βz), with e transverse and u axial, and let s = β² − k². Its part of the integral is

    ∫ |curl e|² + |βe − ∇u|² − k² (|e|² + u²).

**Across the line** that separates into a TM problem for u and a TE problem for h = curl e. Both have the form

    laplace(w, v) + s · mass(w, v) = the load from the subdomain's interfaces.

The interfaces give u its boundary values, and their tangential e gives h its flux. Neither form depends on the
frequency or on any length along the line, so each subdomain is reduced once, to two spectra (``subdomain.py``).

**Outside the pipe** the TE and TM fields are cylindrical harmonics, which need no mesh (``outside.py``).

The only unknown that remains is the tangential E on the interfaces between subdomains (``interfaces.py``,
``system.py``).
"""

from typing import Any

from skfem import BilinearForm

from slotcoax.solver.forms import laplace

__all__ = ["laplace", "mass"]


@BilinearForm
def mass(u: Any, v: Any, given: Any) -> Any:
    return given.area * u * v  # the true area for each unit of area in the mapped plane
