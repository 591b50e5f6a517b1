"""What a run of a whole board shows over a window: whole line cycles, or any stretch for a DC supply."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...generators.decks.render import Deck
from ...generators.decks.scenario import State
from ..spice.waves import Array, Waves, rate
from .power_balance import PowerBalance, mean_absorbed, state_at, storage_rate

HARMONICS = 40
# Harmonics are taken over the bins, and ripple and traces over the points.
BINS_PER_CYCLE, POINTS_PER_CYCLE = 720, 120
_AT_THE_PEAK = 0.99
_NOT_PARTS = ("VLINE", "VLOAD", "RLOAD", "LEDS", "LAMP", "FIXTURE")


@dataclass(frozen=True)
class Probe:
    """What to read from a board: the nodes to trace, the gate whose edges give `fsw`, and its kind of terminals.

    A floating gate is two nodes with a comma between. The edges of `bridge` give `fout`, and `peaks` name quantities
    that are a vector's highest value at switching level.

    `running` nodes are 1 V in an averaged deck while their stage switches. An unfiltered line carries the switching
    pulses, which depend on the mains' own impedance, so its power factor counts only the first 40 harmonics.
    """

    traced: tuple[str, ...]
    gate: str
    running: tuple[str, ...] = ()
    dc_supply: bool = False
    ac_load: bool = False
    unfiltered_line: bool = False
    fsw_at_peak: bool = False
    gate_on: float = 5.0
    bridge: str = ""
    peaks: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class LineCycles:
    """`traces` are means over 3 degrees of the line, which leaves out the switching ripple.

    `running` is the share of each for which no stage pauses.
    """

    quantities: Mapping[str, float]
    harmonics: Array
    balance: PowerBalance
    traces: Mapping[str, Array]
    start: State
    end: State
    running: Array

    @property
    def bursting(self) -> bool:
        return bool(self.running.min() < 0.99)

    def adding(self, **quantities: float) -> "LineCycles":
        return replace(self, quantities={**self.quantities, **quantities})

    def net_of_storage(self) -> "LineCycles":
        """What the capacitors gained over the window is not consumption."""
        pin = self.balance.supplied - self.balance.stored
        return self.adding(pin=pin, efficiency=100 * self.quantities["pout"] / max(pin, 1e-9))

    def is_near(self, other: "LineCycles", quantity: str, share: float, floor: float = 0.0) -> bool:
        return (
            abs(self.quantities[quantity] - other.quantities[quantity])
            <= share * abs(self.quantities[quantity]) + floor
        )

    def drift(self, node: str) -> float:
        """How far a trace's trend takes it over the window."""
        return float(np.polyfit(self.traces["time"], self.traces[node], 1)[0] * self.traces["time"][-1])


def terminal_quantities(
    waves: Waves, start: float, stop: float, cycles: int, ac_load: bool = False
) -> dict[str, float]:
    """From Vline and Vload alone. The window holds `cycles` line cycles; 0 means a DC supply."""

    def mean(signal: Array) -> float:
        return float(waves.means(signal, np.array([start, stop]))[0])

    vline, iline, vout, iout = _terminals(waves).values()
    pin, pout = mean(vline * iline), mean(vout * iout)
    quantities = {"pin": pin, "pout": pout, "efficiency": 100 * pout / pin if pin else float("nan")}
    quantities |= {
        name: float(np.sqrt(mean(signal**2))) if ac_load else mean(signal)
        for name, signal in (("vout", vout), ("iout", iout))
    }
    if cycles:
        harmonics = _harmonics(waves, start, stop, cycles)
        with np.errstate(all="ignore"):
            quantities["pf"] = float(pin / np.sqrt(mean(vline**2) * mean(iline**2)))
            quantities["thd"] = 100 * float(np.linalg.norm(harmonics[2:]) / harmonics[1])
    return quantities


def read_line_cycles(probe: Probe, fline: float, cycles: int, deck: Deck, waves: Waves) -> LineCycles:
    """Measure the last `cycles` line cycles."""
    stop = float(waves.time[-1])
    return read_window(probe, max(stop - cycles / fline, float(waves.time[0])), stop, cycles, deck, waves)


def read_switching(probe: Probe, deck: Deck, waves: Waves) -> LineCycles:
    """All that was recorded: a line cycle, or on a DC supply whole switching cycles."""
    edges = _pulses(probe, waves)
    start, stop = (edges if probe.dc_supply and len(edges) > 1 else waves.time)[[0, -1]]
    # Some of the nodes are only in the averaged deck.
    probe = replace(probe, traced=tuple(node for node in probe.traced if node in waves), running=())
    within = waves.between(start, stop)
    added = {quantity: float(within[name].max()) for quantity, name in probe.peaks}
    added |= {"fout": rate(within.rises(within[probe.bridge], probe.gate_on))} if probe.bridge else {}
    return read_window(probe, float(start), float(stop), 1, deck, waves).adding(**added)


def read_window(probe: Probe, start: float, stop: float, cycles: int, deck: Deck, waves: Waves) -> LineCycles:
    """For a DC supply, `cycles` only sets how many points the traces have."""
    circuit, window = deck.circuit, np.array([start, stop])
    points = np.linspace(start, stop, cycles * POINTS_PER_CYCLE + 1)
    signals = _terminals(waves)
    if probe.ac_load:
        signals |= {name: np.abs(signals[name]) for name in ("vout", "iout")}
    traces = {name: waves.means(signal, points) for name, signal in signals.items()}
    traces |= {name: waves.means(waves[name], points) for name in probe.traced}
    traces["time"] = (points[1:] + points[:-1]) / 2 - start

    quantities = terminal_quantities(waves, start, stop, 0 if probe.dc_supply else cycles, probe.ac_load)
    harmonics = np.zeros(0) if probe.dc_supply else _harmonics(waves, start, stop, cycles)
    if probe.unfiltered_line:
        volts = np.sqrt(waves.means(signals["vline"] ** 2, window)[0])
        quantities["pf"] = float(quantities["pin"] / (volts * np.linalg.norm(harmonics[1:])))
    if "bus" in traces and not probe.dc_supply:
        quantities |= {"vbus": float(traces["bus"].mean()), "vbus_ripple": float(np.ptp(traces["bus"]))}
    if not (probe.dc_supply or probe.ac_load):
        quantities["iout_ripple"] = float(np.ptp(traces["iout"]))
    # An averaged deck has no edges; its tables give the frequency.
    within = waves.between(start, stop)
    edges = _pulses(probe, within)
    if probe.fsw_at_peak:
        edges = edges[waves.at(signals["vline"], edges) > _AT_THE_PEAK * traces["vline"].max()]
    quantities["fsw"] = rate(edges)
    powers = mean_absorbed(circuit, waves, window)
    losses = {part: float(power[0]) for part, power in powers.items() if part not in _NOT_PARTS}
    balance = PowerBalance(
        quantities["pin"], quantities["pout"], float(storage_rate(circuit, waves, window)[0]), losses
    )
    return LineCycles(
        quantities,
        harmonics,
        balance,
        traces,
        state_at(circuit, waves, start),
        state_at(circuit, waves, stop),
        np.min([np.ones(len(points) - 1), *(traces[node] for node in probe.running)], axis=0),
    )


def harmonic_amplitudes(bin_means: Array, cycles: int) -> Array:
    """Rms values by harmonic order, from equal bins over whole cycles. Entry 0 is unused."""
    orders = np.arange(HARMONICS + 1) * cycles
    spectrum = np.abs(np.fft.rfft(bin_means))[orders] * np.sqrt(2) / len(bin_means)
    return np.asarray(spectrum / np.sinc(orders / len(bin_means)))


def _pulses(probe: Probe, waves: Waves) -> Array:
    gate, _, source = probe.gate.partition(",")
    return waves.turn_ons(waves.across(gate, source or "0"), probe.gate_on)


def _harmonics(waves: Waves, start: float, stop: float, cycles: int) -> Array:
    bins = np.linspace(start, stop, cycles * BINS_PER_CYCLE + 1)
    return harmonic_amplitudes(waves.means(-waves["i(vline)"], bins), cycles)


def _terminals(waves: Waves) -> dict[str, Array]:
    return {
        "vline": waves.across("line_p", "line_n"),
        "iline": -waves["i(vline)"],
        "vout": waves.across("load_p", "load_n"),
        "iout": waves["i(vload)"],
    }
