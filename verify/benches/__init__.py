"""The benches, in the order in which they run and are reported."""

from . import gain, harmonics, line_sweep, losses, operating_point, short_circuit
from .bench import Bench

_MODULES = (operating_point, line_sweep, gain, losses, harmonics, short_circuit)
BENCHES: dict[str, Bench] = {module.BENCH.name: module.BENCH for module in _MODULES}
