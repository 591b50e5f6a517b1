"""The half bridge, tank and rectifier at switching level, at a fixed frequency."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ....generators.decks.render import Deck
from ....generators.decks.scenario import State, Transient
from ...model import steps
from ...model.cell_tables import part_losses, ripple_losses
from ...model.power_balance import state_at, storage_rate
from ...model.requirement import MalfunctionError
from ...model.stage_model import Demand
from ...spice.errors import UnsettledError
from ...spice.runner import Lab
from ...spice.waves import Array, Waves

if TYPE_CHECKING:
    from . import Llc

_CYCLES, _CYCLES_MEASURED, _MOST_RUNS = 9, 2, 7
STEADY = 0.002
_STEPS_PER_CYCLE = 50
# With the load, a larger capacitor than this many cycles' worth smooths no better, and only settles more slowly.
_SMOOTHING_CYCLES = 25


@dataclass(frozen=True)
class Load:
    """A capacitor, and a resistance to a source that follows (time, volts) points."""

    farads: float
    ohms: float
    volts: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Meters:
    """Where a run of the cell is read. `rectifiers` are the currents that add up to the output, with their signs."""

    controller: str
    rectifiers: tuple[tuple[str, int], ...]
    rectifier_drive: tuple[str, ...]
    tank: str
    magnetising: str
    bus_esr: Mapping[str, float]
    output_esr: Mapping[str, float]

    @classmethod
    def of(cls, llc: "Llc") -> "Meters":
        diodes = llc.elements("diodes") or llc.elements("bridge_diodes")[2:]
        rectifiers = [(f"i(v.x{name}.vi_d_s)", -1) for name in llc.elements("rectifiers")]
        return cls(
            f"x{llc.stage.ic.lower()}",
            (*rectifiers, *((f"i(v.x{name}.vi_a_k)", 1) for name in diodes)),
            tuple(f"i(v.x{name}.vdrivers)" for name in llc.elements("rectifier_controller")),
            f"i({llc.series_inductor.lower()})",
            f"i(l{llc.stage['transformer'].lower()}_magnetising)",
            llc.chain.ripple_ohms("bus"),
            llc.chain.ripple_ohms("out"),
        )

    def cycle_starts(self, waves: Waves, least: int) -> Array:
        """The moments just after the oscillator's turn at which LO's half begins."""
        starts = waves.time[np.flatnonzero(np.diff(waves[f"{self.controller}.falling"]) < -0.5) + 1]
        if len(starts) < least:
            raise MalfunctionError("The half bridge stops: its over-current latch closes, or VCC is too low.")
        return starts

    def on_the_rising_half(self, at_the_turn: State) -> State:
        """Just inside the oscillator's turn, so that the next run starts with LO."""
        node = f"{self.controller}.triangle"
        return at_the_turn | State({node: at_the_turn.nodes[node] + 0.05})

    def columns(self, deck: Deck, waves: Waves, bounds: Array) -> tuple[Array, dict[str, Array]]:
        """The output voltage and the table's columns over each interval. Currents are per volt of bus."""
        vbus, nothing = float(waves["bus"][-1]), waves["0"]
        rectified = sum((sign * waves[name] for name, sign in self.rectifiers), nothing)
        sensed = waves["cs_pin"] * (waves[f"{self.controller}.lo_on"] > 0.5) if "cs_pin" in waves else nothing
        ripple = ripple_losses(waves, bounds, self.bus_esr, vbus)
        ripple |= ripple_losses(waves, bounds, self.output_esr, vbus, rectified)
        # What the tank is still taking up or giving back is no part of its steady input.
        drawn = vbus * waves.means(-waves["i(vbus)"], bounds) - storage_rate(deck.circuit, waves, bounds)
        spans = pairwise(np.searchsorted(waves.time, bounds))
        return waves.means(waves["out"], bounds), {
            "output": waves.means(rectified, bounds) / vbus,
            "loss": (drawn - waves.means(waves["out"] * rectified, bounds)) / vbus**2 + sum(ripple.values()),
            "drive": waves.means(waves[f"i(v.{self.controller}.vdrivers)"], bounds) / vbus,
            "rectifier": waves.means(sum((waves[name] for name in self.rectifier_drive), nothing), bounds) / vbus,
            "sense": np.array([sensed[start : end + 1].max() for start, end in spans]) / vbus,
            **part_losses(deck, waves, bounds, vbus),
            **ripple,
        }

    def last_cycles(self, waves: Waves, starts: Array) -> dict[str, Array]:
        shown = waves.between(starts[-3], starts[-1])
        names = {name: name for name in ("hb", "resonant", "lo_drive", "rect_a")}
        names |= {"tank": self.tank, "magnetising": self.magnetising}
        return {"time": shown.time - shown.time[0]} | {label: shown[name].copy() for label, name in names.items()}


@dataclass(frozen=True)
class LlcPoint:
    """The last cycles of a run. `state` is at the start of the dead time before LO."""

    ifmin: float
    vout: float
    iout: float
    fsw: float
    drift: float
    columns: Mapping[str, float]
    state: State
    traces: Mapping[str, Array]

    @property
    def turn_on_voltage(self) -> float:
        """The most that is left across the low-side switch as its gate starts to rise."""
        return max(float(np.interp(self._turn_ons, self.traces["time"], self.traces["hb"]).max()), 0.0)

    @property
    def zvs_margin(self) -> float:
        """From then until the tank current reverses; negative if it has already."""
        waves = Waves(self.traces["time"], self.traces)
        reversals = waves.falls(waves["tank"], 0.0) - self.turn_on
        # The traces start with a dead time. In it the current can reverse, and then ring through zero again.
        if len(early := reversals[(reversals < 0) & (reversals > -self._turn_ons[0])]):
            return float(early[0])
        return float(reversals[np.argmin(np.abs(reversals))]) if len(reversals) else float("nan")

    @property
    def turn_on(self) -> float:
        return float(self._turn_ons[-1])

    @property
    def _turn_ons(self) -> Array:
        return Waves(self.traces["time"], self.traces).turn_ons(self.traces["lo_drive"], 2.0, full=7.5)


@dataclass(frozen=True)
class LlcCell:
    """Unless it is `protected`, the controller's over-current protection never ends a run."""

    lab: Lab
    llc: "Llc"
    vbus: float
    protected: bool = False

    def deck(self, analysis: Transient, ifmin: float, load: Load, state: State, **fixture: Any) -> Deck:
        stage = self.llc.stage
        figures = {} if self.protected else dict(stage.controller.unlatched)
        figures |= {} if "frequency" in stage.pins else {"frequency": 1 / self.period(ifmin)}
        chain = self.llc.chain.at(**{f"{stage.ic}_{name}": value for name, value in figures.items()})
        return chain.deck("llc_cell", analysis, state=state, vbus=self.vbus, ifmin=ifmin, load=load, **fixture)

    def analysis(self, ifmin: float, cycles: float) -> Transient:
        period = self.period(ifmin)
        return steps.switching(self.lab, cycles * period, step=min(steps.SWITCHING_STEP, period / _STEPS_PER_CYCLE))

    def at_rest(self, vout: float) -> State:
        return self.llc.at_rest(self.vbus, vout)

    def period(self, ifmin: float) -> float:
        return 1 / self.llc.oscillator.frequency(ifmin)

    @property
    def farads(self) -> float:
        most = _SMOOTHING_CYCLES / self.llc.tank.resonance / self.llc.design.load_ohms
        return float(min(self.llc.chain["output_filter"].farads(), float(f"{most:.2g}")))

    def load(self, demand: Demand) -> Load:
        return Load(self.farads, demand.ohms, ((0.0, demand.volts),))

    def point(self, ifmin: float, load: Load, state: State, steady: float = STEADY, cycles: int = _CYCLES) -> LlcPoint:
        """Run until the output current has stopped moving."""
        label = f"llc-{ifmin * 1e6:.2f}uA-into-{load.volts[0][1]:.2f}V-{load.ohms:.3g}ohm"
        for attempt in range(_MOST_RUNS):
            # Longer runs average over more cycles: into a short, the rectifier's controller fires only in some.
            length = round(cycles * 1.6**attempt)
            deck = self.deck(self.analysis(ifmin, length + 0.3), ifmin, load, state)
            measured = length // 3 if attempt > 1 else _CYCLES_MEASURED
            point = self.lab.run(label, deck, partial(_read_point, ifmin, measured, Meters.of(self.llc)))
            if abs(point.drift) <= steady * abs(point.iout) + 1e-3:
                return point
            state = point.state
        raise UnsettledError(f"the resonant stage does not settle at {point.fsw / 1e3:.1f} kHz", deck.text)


def _read_point(ifmin: float, measured: int, meters: Meters, deck: Deck, waves: Waves) -> LlcPoint:
    starts = meters.cycle_starts(waves, 2 * measured + 1)
    bounds = starts[[-1 - 2 * measured, -1 - measured, -1]]
    vout, columns = meters.columns(deck, waves, bounds)
    vbus, fsw = float(waves["bus"][-1]), 2 * measured / float(bounds[-1] - bounds[0])
    before, iout = columns["output"] * vbus
    state = meters.on_the_rising_half(state_at(deck.circuit, waves, starts[-1]))
    last = {name: float(values[-1]) for name, values in columns.items()} | {"frequency": fsw}
    traces = meters.last_cycles(waves, starts)
    return LlcPoint(ifmin, float(vout[-1]), float(iout), fsw, float(iout - before), last, state, traces)
