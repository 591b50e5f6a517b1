"""Time steps. `Lab.step_scale` multiplies them all, which is how the tests halve them."""

from ...generators.scenario import Transient
from ..spice.runner import Lab

SWITCHING_STEP = 200e-9
AVERAGED_STEP = 25e-6
EVENT_STEP = 80e-6


def switching(lab: Lab, stop: float, start: float = 0.0) -> Transient:
    return Transient(stop, SWITCHING_STEP * lab.step_scale, start)


def averaged(lab: Lab, stop: float) -> Transient:
    return Transient(stop, AVERAGED_STEP * lab.step_scale)


def long_averaged(lab: Lab, stop: float) -> Transient:
    """For seconds of behaviour, where the filters' ringing need not be followed so closely."""
    return Transient(stop, EVENT_STEP * lab.step_scale, reltol=1e-3)
