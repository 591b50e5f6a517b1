"""The IRPLLED5's benches."""

from ....generators.design import Design
from ..bench import Bench, with_each_load
from ..harmonics import harmonics_bench
from ..line_sweep import line_sweep_bench
from ..losses import losses_bench
from . import (
    controller,
    dimming,
    gain,
    open_circuit,
    operating_point,
    over_current,
    pfc_faults,
    short_circuit,
    startup,
    stress,
    vi_curve,
)
from .operating_point import MODEL

_LINE_VOLTAGES = (100, 120, 220, 240, 277)
_NAMES = {"T2": "T2 and the flyback", "VDIM": "dimming input", "IC1": "IC1 and gate drive", "IC3": "IC3 and gate drive"}


def _swept(design: Design) -> list[Design]:
    return [loaded.at(vac=vac) for loaded in with_each_load(design) for vac in _LINE_VOLTAGES]


def benches(_: Design) -> list[Bench]:
    return [
        operating_point.BENCH,
        line_sweep_bench(MODEL, _swept, "Five line voltages with each load, as in AN-1169, section 10."),
        gain.BENCH,
        losses_bench(MODEL, _NAMES),
        harmonics_bench(MODEL, vac=230, fline=50),
        *(each.BENCH for each in (vi_curve, startup, short_circuit, open_circuit, dimming, over_current, pfc_faults)),
        stress.BENCH,
        controller.BENCH,
    ]
