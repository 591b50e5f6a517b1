"""What a run of the whole board shows over a window of whole line cycles."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...generators.render import Deck
from ...generators.scenario import State
from ..spice.waves import Array, Waves, rate
from .books import Books, mean_absorbed, state_at, storage_rate

HARMONICS = 40
_BINS_PER_CYCLE = 720
_BINS_PER_POINT = 6
_NOT_PARTS = ("VLINE", "VLOAD", "RLOAD", "LEDS", "FIXTURE")
_TRACED = ("bus", "rect", "out", "comp", "ho_drive", "lo_drive", "pfc_drive", "vcc_p", "current_error")


@dataclass(frozen=True)
class LineCycles:
    """`traces` are means over 3 degrees of the line, which leaves out the switching ripple."""

    quantities: Mapping[str, float]
    harmonics: Array
    books: Books
    traces: Mapping[str, Array]
    start: State
    end: State

    @property
    def bursting(self) -> bool:
        """Whether the half bridge or the PFC pauses. Both drive nodes of an averaged deck are 1 V while they run."""
        return bool(min(self.traces["lo_drive"].min(), self.traces["pfc_drive"].min()) < 0.99)


def read_line_cycles(fline: float, cycles: int, deck: Deck, waves: Waves) -> LineCycles:
    """Measure the last `cycles` line cycles."""
    circuit, stop = deck.circuit, float(waves.time[-1])
    bins = np.linspace(max(stop - cycles / fline, waves.time[0]), stop, cycles * _BINS_PER_CYCLE + 1)
    window, points = bins[[0, -1]], bins[::_BINS_PER_POINT]

    def mean(signal: Array) -> float:
        return float(waves.means(signal, window)[0])

    vline, iline = waves.across("line_p", "line_n"), -waves["i(vline)"]
    vout, iout = waves.across("load_p", "load_n"), waves["i(vload)"]
    signals = {"vline": vline, "iline": iline, "vout": vout, "iout": iout}
    traces = {name: waves.means(signal, points) for name, signal in signals.items()}
    traces |= {name: waves.means(waves[name], points) for name in _TRACED}
    traces["time"] = (points[1:] + points[:-1]) / 2 - points[0]

    harmonics = harmonic_amplitudes(waves.means(iline, bins), cycles)
    pin, pout = mean(vline * iline), mean(vout * iout)
    quantities = {
        "pin": pin,
        "pout": pout,
        "efficiency": 100 * pout / pin,
        "vout": mean(vout),
        "iout": mean(iout),
        "pf": pin / np.sqrt(mean(vline**2) * mean(iline**2)),
        "thd": 100 * float(np.linalg.norm(harmonics[2:]) / harmonics[1]),
        "vbus": mean(waves["bus"]),
        "vbus_ripple": float(np.ptp(traces["bus"])),
        "iout_ripple": float(np.ptp(traces["iout"])),
    }
    # An averaged deck has no edges; its tables give the frequency.
    quantities["fsw"] = rate(waves.rises(waves["lo_drive"], 5))
    powers = mean_absorbed(circuit, waves, window)
    losses = {part: float(power[0]) for part, power in powers.items() if part not in _NOT_PARTS}
    books = Books(pin, pout, float(storage_rate(circuit, waves, window)[0]), losses)
    return LineCycles(
        quantities, harmonics, books, traces, state_at(circuit, waves, window[0]), state_at(circuit, waves, stop)
    )


def harmonic_amplitudes(bin_means: Array, cycles: int) -> Array:
    """Rms values by harmonic order, from equal bins over whole cycles. Entry 0 is unused."""
    orders = np.arange(HARMONICS + 1) * cycles
    spectrum = np.abs(np.fft.rfft(bin_means))[orders] * np.sqrt(2) / len(bin_means)
    return np.asarray(spectrum / np.sinc(orders / len(bin_means)))
