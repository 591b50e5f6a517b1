"""The benches, in the order in which they are reported."""

from . import (
    controller,
    dimming,
    gain,
    harmonics,
    line_sweep,
    losses,
    open_circuit,
    operating_point,
    over_current,
    pfc_faults,
    short_circuit,
    startup,
    stress,
    vi_curve,
)
from .bench import Bench

_SETTLED = (operating_point, line_sweep, gain, losses, harmonics, vi_curve)
_EVENTS = (startup, short_circuit, open_circuit, dimming, over_current, pfc_faults)
BENCHES: dict[str, Bench] = {module.BENCH.name: module.BENCH for module in (*_SETTLED, *_EVENTS, stress, controller)}
