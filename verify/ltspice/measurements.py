"""What is measured on an exported deck: from waveforms, whichever simulator made them, and as `.meas` lines."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...generators.decks.render import Deck
from ...generators.schema.declared import Measure, OwnBench
from ...generators.schema.signals import Signal
from ...generators.text.values import parse_value, spice_number
from ..benches.own.measuring import measure_own
from ..model.line_cycles import BINS_PER_CYCLE, HARMONICS, POINTS_PER_CYCLE, harmonic_amplitudes, terminal_quantities
from ..model.quantities import QUANTITIES
from ..spice.waves import Waves

TERMINALS = ("line_p", "line_n", "i(vline)", "load_p", "load_n", "i(vload)")
_LINE, _LOAD = "V(line_p,line_n)", "V(load_p,load_n)"
_KEYWORDS = {"mean": "AVG", "rms": "RMS", "min": "MIN", "max": "MAX", "pp": "PP"}


@dataclass(frozen=True)
class Measurement:
    """One measurement over its own window. LTspice cannot count edges, so it times a `share` of a frequency's."""

    measure: Measure
    start: float
    stop: float
    share: float = 0.5


@dataclass(frozen=True)
class Reading:
    """`levels` holds the level at which each frequency's edges were taken."""

    values: Mapping[str, float]
    fidelity: str = "switching"
    levels: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Measurements:
    """`terminal` names what is read at the supply and the load, over a window of `cycles` line cycles (0 for DC)."""

    start: float
    stop: float
    cycles: int
    terminal: tuple[str, ...]
    others: Mapping[str, Measurement]
    ac_load: bool = False
    unfiltered_line: bool = False

    @property
    def quantities(self) -> list[str]:
        return list(dict.fromkeys([*self.terminal, *self.others]))

    @property
    def vectors(self) -> list[str]:
        own = (name for measurement in self.others.values() for name in Signal(measurement.measure.signal).vectors)
        return [name for name in dict.fromkeys([*(TERMINALS if self.terminal else ()), *own]) if name != "0"]

    @property
    def span(self) -> tuple[float, float]:
        return min([self.start, *(measurement.start for measurement in self.others.values())]), self.stop

    def unit(self, quantity: str) -> str:
        if quantity in self.others:
            return self.others[quantity].measure.unit
        return QUANTITIES[quantity][0] if quantity in QUANTITIES else "%"

    def names(self, taken: Collection[str]) -> dict[str, str]:
        """The `.meas` name of each quantity that has one. None may be a parameter's, given in lower case."""
        # Harmonics and ripple need the waveforms, and an inner node has no spelling that every LTspice knows.
        direct = {"pin", "pout", "efficiency", "vout", "iout"} | (set() if self.unfiltered_line else {"pf"})
        direct -= self.others.keys()
        direct |= {
            q
            for q, measurement in self.others.items()
            if "." not in "".join(Signal(measurement.measure.signal).vectors)
        }
        names: dict[str, str] = {}
        for quantity in (each for each in self.quantities if each in direct):
            names[quantity] = _free(quantity, [*taken, *names.values()])
        return names


def read_measurements(measurements: Measurements, source: str, _: Deck | None, waves: Waves) -> Reading:
    """`source` is named if a signal is missing."""
    with np.errstate(all="ignore"):
        values, levels = _at_terminals(measurements, waves) if measurements.terminal else {}, {}
        for quantity, measurement in measurements.others.items():
            measure, window = measurement.measure, waves.between(measurement.start, measurement.stop)
            signal = Signal(measure.signal)
            alone = Waves(window.time, {name: window[name] for name in signal.vectors if name in waves})
            bench = OwnBench("", measurement.stop, 0, measurement.start, False, {}, {quantity: measure}, ())
            # With every vector in sight, the complaint about a missing one can name its neighbours.
            is_whole = set(signal.vectors) <= {*alone.names, "0"}
            values[quantity] = measure_own(bench, 0, source, alone if is_whole else waves)[quantity]
            if measure.kind == "frequency":
                trace = signal.of(alone.__getitem__)
                levels[quantity] = float(trace.max() + trace.min()) / 2
    return Reading(values, "switching", levels)


def _at_terminals(measurements: Measurements, waves: Waves) -> dict[str, float]:
    start, stop, cycles = measurements.start, measurements.stop, measurements.cycles
    window = waves.between(start, stop)
    values = terminal_quantities(window, start, stop, cycles, measurements.ac_load)
    if cycles:
        bins = np.linspace(start, stop, cycles * BINS_PER_CYCLE + 1)
        amplitudes = harmonic_amplitudes(window.means(window["i(vline)"], bins), cycles)
        values |= {f"h{order}": float(100 * amplitudes[order] / amplitudes[1]) for order in range(2, HARMONICS + 1)}
        if measurements.unfiltered_line:
            volts = window.rms(window.across("line_p", "line_n"))
            values["pf"] = float(values["pin"] / (volts * np.linalg.norm(amplitudes[1:])))
        points = np.linspace(start, stop, cycles * POINTS_PER_CYCLE + 1)
        for quantity, vector in (("iout_ripple", "i(vload)"), ("vbus_ripple", "bus")):
            values[quantity] = float(np.ptp(window.means(window[vector], points))) if vector in waves else math.nan
    return {quantity: values[quantity] for quantity in measurements.terminal}


def meas_lines(measurements: Measurements, taken: Collection[str], reading: Reading | None) -> list[str]:
    """`reading` is ngspice's. Without it, nothing says how many edges a frequency has, and that line is left out."""
    names = measurements.names(taken)
    used = [*taken, *names.values()]
    lines = list(
        _terminal_lines(measurements, {q: name for q, name in names.items() if q not in measurements.others}, used)
    )
    for quantity, measurement in measurements.others.items():
        if quantity in names:
            lines += _measurement_lines(
                names[quantity], _with_level(measurement, quantity, reading), quantity, reading, used
            )
    return [f".meas TRAN {line}" for line in lines]


def _terminal_lines(measurements: Measurements, names: Mapping[str, str], used: list[str]) -> Iterator[str]:
    window, kind = _window(measurements.start, measurements.stop), "RMS" if measurements.ac_load else "AVG"
    means = {"pin": f"AVG -{_LINE}*I(Vline)", "pout": f"AVG {_LOAD}*I(Vload)"}
    means |= {"vout": f"{kind} {_LOAD}", "iout": f"{kind} I(Vload)"}
    yield from (f"{names[quantity]} {text} {window}" for quantity, text in means.items() if quantity in names)
    if {"efficiency", "pin", "pout"} <= names.keys():
        yield f"{names['efficiency']} PARAM 100*{names['pout']}/{names['pin']}"
    if {"pf", "pin"} <= names.keys():
        volts, amps = _free("line_volts", used), _free("line_amps", used)
        yield from (f"{volts} RMS {_LINE} {window}", f"{amps} RMS I(Vline) {window}")
        yield f"{names['pf']} PARAM {names['pin']}/({volts}*{amps})"


def _with_level(measurement: Measurement, quantity: str, reading: Reading | None) -> Measurement:
    if measurement.measure.level is None and reading and quantity in reading.levels:
        return replace(
            measurement, measure=replace(measurement.measure, level=float(f"{reading.levels[quantity]:.4g}"))
        )
    return measurement


def _measurement_lines(
    name: str, measurement: Measurement, quantity: str, reading: Reading | None, used: list[str]
) -> list[str]:
    kind, level, signal = measurement.measure.kind, measurement.measure.level, _spelled(measurement.measure.signal)
    delay = f"TD={spice_number(measurement.start, 10)}"
    if kind in _KEYWORDS:
        return [f"{name} {_KEYWORDS[kind]} {signal} {_window(measurement.start, measurement.stop)}"]
    if kind == "final":
        return [f"{name} FIND {signal} AT {spice_number(measurement.stop, 10)}"]
    if level is None or not math.isfinite(level):
        return []
    if kind == "rise":
        return [f"{name} WHEN {signal}={spice_number(level)} {delay} RISE=1"]
    hertz = reading.values.get(quantity, 0.0) if reading else 0.0
    if not hertz > 0:
        return []
    periods, span = (
        max(int(hertz * (measurement.stop - measurement.start) * measurement.share), 1),
        _free(f"{name}_span", used),
    )
    edge = f"{signal} VAL={spice_number(level)} {delay}"
    return [f"{span} TRIG {edge} RISE=1 TARG {edge} RISE={periods + 1}", f"{name} PARAM {periods}/{span}"]


def _spelled(signal: str) -> str:
    """Without spaces, and with numbers such as 4k7 as SPICE reads them."""

    def plain(match: re.Match[str]) -> str:
        return match[1][0].upper() + match[1][1:] if match[1] else spice_number(parse_value(match[0]), 10)

    return re.sub(r"(?i)([vi]\([^()]*\))|[\d.]+(?:e[+-]?\d+)?[a-z]*", plain, signal.replace(" ", ""))


def _window(start: float, stop: float) -> str:
    return f"FROM {spice_number(start, 10)} TO {spice_number(stop, 10)}"


def _free(wanted: str, taken: Collection[str]) -> str:
    name = wanted.lower()
    while name in taken:
        name += "_measured"
    return name
