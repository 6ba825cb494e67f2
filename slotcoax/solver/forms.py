"""The physics of the static fields, as three weak forms. ``docs/theory.md`` derives them.

**The line's field.** The transverse field of a TEM wave is the electrostatic field −∇φ. Find φ, equal to 1 V on the
inner conductor and to 0 on all other metal, such that for every v that vanishes on the metal

    laplace(φ, v) + open_air(φ, v) = 0.

The bar's ends pose the same problem in three dimensions, in a closed pipe.

**The surface charge.** The field on the metal is q = ∂φ/∂ν, where ν is the normal out of the air. By Green's identity,
q follows from the residual of the equation above, for each v that does not vanish on the metal:

    surface_mass(q, v) = laplace(φ, v).

Integrals of this "consistent flux" are far more accurate than those of a gradient (Babuška and Miller, 1984; Carey,
Chow and Seager, 1985). ``recovery.py`` turns that accuracy into point values.

**The slot's field** is z × ∇h. Here −∇²h is proportional to the changing magnetic flux density in the bore, and ∂h/∂ν =
0 on all metal. Write h = u + p, where p is the known radial solution of ``slot_source.py``. Then u is harmonic, and for
every v

    laplace(u, v) + open_air(u, v) = inflow(v).

The inflow is −∂p/∂ν on the metal, and the same total leaves evenly through the far circle. The field on the metal is
|dh/ds|.

``open_air`` is the energy beyond the mesh (``open_air.py``). ``stock.py`` passes these forms to scikit-fem, and
``accelerated.py`` builds the same matrices faster.
"""

from typing import Any

from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, grad


@BilinearForm
def laplace(u: Any, v: Any, _: Any) -> Any:
    return dot(grad(u), grad(v))


@BilinearForm
def surface_mass(q: Any, v: Any, _: Any) -> Any:
    return q * v


@LinearForm
def inflow(v: Any, given: Any) -> Any:
    return given.flux * v
