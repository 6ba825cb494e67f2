"""S-parameters as a scikit-rf network."""

from typing import Any

import numpy as np

from slotcoax.common.errors import SolveError


def as_network(matrices: dict[float, Any], impedance: float) -> Any:
    """``matrices`` has the S-matrix at each frequency (Hz), referred to ``impedance`` (Ω)."""
    try:
        import skrf
    except ImportError:
        raise SolveError("a Network needs scikit-rf; install it with: python -m pip install scikit-rf") from None
    frequencies = sorted(matrices)
    values = np.array([matrices[frequency] for frequency in frequencies])
    return skrf.Network(frequency=skrf.Frequency.from_f(frequencies, unit="Hz"), s=values, z0=impedance)
