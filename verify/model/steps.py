"""Time steps. `Lab.step_scale` multiplies them all, which is how the tests halve them."""

from ...generators.scenario import Transient
from ..spice.runner import Lab

SWITCHING_STEP = 200e-9
AVERAGED_STEP = 25e-6


def switching(lab: Lab, stop: float, start: float = 0.0) -> Transient:
    return Transient(stop, SWITCHING_STEP * lab.step_scale, start)


def averaged(lab: Lab, stop: float, start: float = 0.0, step: float = AVERAGED_STEP) -> Transient:
    return Transient(stop, step * lab.step_scale, start)
