"""Eddy-current loss as R-L branches across the inductance whose field causes it.

There they leave the inductance and the resistance at DC as they are, which a ladder in series would not.
"""

from collections.abc import Callable

import numpy as np

from .windings import Array

# As multiples of the switching frequency.
_CORNERS = np.array([0.3, 1.4, 6.0, 25.0])
_FITTED_AT = np.geomspace(0.25, 16, 19)
_LEAST_OHMS = 1e-9


def branches(added_ohms: Callable[[Array], Array], henries: float, frequency: float) -> list[tuple[float, float]]:
    """Each branch's conductance and time constant, so that the inductance shows `added_ohms` in series."""
    from scipy.optimize import nnls

    hertz = frequency * _FITTED_AT
    ohms, reactance = np.maximum(added_ohms(hertz), _LEAST_OHMS), 2 * np.pi * hertz * henries
    shapes = 1 / (1 + (_FITTED_AT[:, None] / _CORNERS) ** 2)
    # The fundamental counts most.
    weights = 1 / (1 + np.log(_FITTED_AT) ** 2)
    siemens = np.zeros(len(_CORNERS))
    for _ in range(4):
        # The branches lower the inductance, and with it the voltage that drives them.
        admittance = 1 / (1j * reactance) + (siemens / (1 + 1j * _FITTED_AT[:, None] / _CORNERS)).sum(axis=1)
        wanted = np.minimum(ohms, 0.3 * reactance) * np.minimum(np.abs(admittance), 2 / reactance) ** 2
        siemens = nnls(shapes * (weights * wanted[0] / wanted)[:, None], weights)[0] * wanted[0]
    seconds = 1 / (2 * np.pi * frequency * _CORNERS)
    return [(float(f"{g:.4g}"), float(f"{tau:.4g}")) for g, tau in zip(siemens, seconds, strict=True)]
