"""The runs that a bench exports: their decks, what is measured on each, and what ngspice gives for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ...generators.decks.lint import RESERVED
from ...generators.decks.render import Deck
from ...generators.ltspice.deck import translate
from ...generators.ltspice.netlist import Netlist
from ...generators.ltspice.parameters import parameter_names
from ...generators.schema.declared import TERMINAL_QUANTITIES, Kind, Measure, OwnBench
from ...generators.schema.design import Design
from ...generators.templates.own_template import OwnRun
from ..benches.bench import Bench
from ..benches.own.running import line_of, runnable
from ..benches.settled_point import measure
from ..model.chain import Chain
from ..model.line_cycles import HARMONICS
from ..spice.own_run import run_own
from ..spice.runner import Lab
from .measurements import TERMINALS, Measurement, Measurements, Reading, read_measurements

OPERATING_POINT = "operating-point"
# These benches' cases are settled points of one circuit, so that a single deck can step through them.
_SETTLED = (OPERATING_POINT, "line-sweep", "harmonics")
# A deck of no more time steps than this takes ngspice seconds.
_QUICK_STEPS = 100_000
# The line is within 1 % of its peak for this share of its cycle, either side.
_NEAR_THE_PEAK = math.acos(0.99) / (2 * math.pi)
# The gate of a controller that is tested alone, by its pin's name or function. A bridge's comes first.
_GATES_ALONE = ("lo", "lo1", "low_gate", "pfc", "gate")


@dataclass(frozen=True)
class Run:
    """One case of a bench. `settled` is ngspice's settled point, for a deck that starts from it and stays there."""

    bench: str
    case: str
    design: Design
    deck: Deck
    settled: Reading | None = None
    own: OwnRun | None = None

    @cached_property
    def netlist(self) -> Netlist:
        return translate(self.design, self.deck.text)

    @cached_property
    def taken(self) -> set[str]:
        """The names that a measurement cannot have."""
        return parameter_names(self.netlist, self.design) | RESERVED

    @cached_property
    def measurements(self) -> Measurements:
        return self.measurements_until(self.deck.analysis.stop)

    def measurements_until(self, stop: float) -> Measurements:
        """A settled board can be measured at the end of a run of any length."""
        parts = {f"i({part.name.lower()})" for part in self.netlist.parts}
        has_terminals = set(TERMINALS) <= self.netlist.nodes | parts
        fline = self.design["fline"] if "fline" in self.design.parameters else 0.0
        if self.own:
            return _own_measurements(self.own.bench, line_of(self.design, self.own), has_terminals)
        return _board_measurements(self, stop, fline) if has_terminals else _fixture_measurements(self, parts)

    @property
    def is_quick(self) -> bool:
        """A user's own bench always runs, as nothing else gives its values."""
        analysis = self.deck.analysis
        return bool(self.design.own) or analysis.stop / getattr(analysis, "max_step", math.inf) <= _QUICK_STEPS

    def in_ngspice(self, lab: Lab) -> Reading:
        """The deck as lampspice rendered it, not as it was exported."""
        label, read = (
            f"{self.bench}/{self.case}/switching",
            partial(read_measurements, self.measurements, self.design.name),
        )
        if self.own:
            return run_own(lab, label, self.own, read)[0]
        save = [name if name.startswith("i(") else f"v({name})" for name in self.measurements.vectors]
        deck = self.deck
        if self.netlist.saved:
            deck = replace(deck, text=deck.text.replace("\n.save ", f"\n.save {' '.join(save)}\n+ "))
        return lab.run(label, deck, read)

    def quick_reading(self, lab: Lab) -> Reading | None:
        """None where ngspice would need minutes."""
        return self.in_ngspice(lab) if self.is_quick else self.settled


def cases_of(design: Design, bench: Bench) -> list[tuple[str, Design]]:
    """The cases that are exported. Any other bench has one deck, at the design's own conditions."""
    if design.own or bench.name in _SETTLED:
        return [(case.name, case.design) for case in bench.cases(design, "fast")]
    return [(bench.name, design)]


def run_of(lab: Lab, bench: Bench, case: str, design: Design) -> Run:
    if design.own:
        own = runnable(lab, design, design.own.benches[bench.name])
        return Run(bench.name, case, design, own.deck(), own=own)
    settled = _settled(lab, bench, design) if bench.name in _SETTLED else None
    return Run(bench.name, case, design, bench.deck(lab, design), settled)


def _settled(lab: Lab, bench: Bench, design: Design) -> Reading | None:
    """None for a board that runs in bursts, of which two line cycles are no fair sample."""
    # This settles any design, without the runs that the operating point adds for its plots.
    outcome = measure("fast", lab, design)
    more = bench.cases(design, "fast")[0].run(lab, design).values if bench.name == "harmonics" else {}
    return None if outcome.data.cycles.bursting else Reading({**outcome.values, **more}, outcome.fidelity)


def _measurement(kind: Kind, signal: str, start: float, stop: float, level: float | None = None) -> Measurement:
    unit = "Hz" if kind == "frequency" else "A" if signal.startswith("i(") else "V"
    return Measurement(Measure(kind, signal, unit, level), start, stop)


def _first_in(nodes: set[str], gates: Sequence[str]) -> list[str]:
    """The signal of the first gate that a deck has, or nothing."""
    return [f"v({gate})" for gate in gates if set(gate.split(",")) <= nodes][:1]


def _board_measurements(run: Run, stop: float, fline: float) -> Measurements:
    """Means over the last line cycle, or the second half of a DC run; and for an event, the peaks of the whole run."""
    probe, nodes = Chain(run.design).probe, run.netlist.nodes
    cycles = int(fline * stop > 1 - 1e-6 or bool(fline and run.settled))
    start = max(stop - 1 / fline, 0.0) if cycles else stop / 2
    others = {"vbus": _measurement("mean", "v(bus)", start, stop)} if "bus" in nodes else {}
    terminal = ["pin", "pout", "vout", "iout"]
    if run.settled:
        more = ["efficiency", "pf", "thd", "vbus_ripple", "iout_ripple", *(f"h{n}" for n in range(2, HARMONICS + 1))]
        terminal += [quantity for quantity in more if quantity in run.settled.values]
        for gate in _first_in(nodes, [probe.gate]):
            others["fsw"] = _measurement("frequency", gate, start, stop, probe.gate_on)
            if probe.fsw_at_peak and fline:
                peak = math.ceil(2 * start * fline - 0.5 + 2 * _NEAR_THE_PEAK) / 2 + 0.25
                first, last = (peak - _NEAR_THE_PEAK) / fline, (peak + _NEAR_THE_PEAK) / fline
                others["fsw"] = replace(others["fsw"], start=first, stop=last, share=0.95)
        if probe.bridge:
            others["fout"] = _measurement("frequency", f"v({probe.bridge})", start, stop, probe.gate_on)
    else:
        others["vout_peak"] = _measurement("max", "v(load_p,load_n)", 0, stop)
        others |= {"vbus_peak": _measurement("max", "v(bus)", 0, stop)} if "bus" in nodes else {}
    return Measurements(start, stop, cycles, tuple(terminal), others, probe.ac_load, probe.unfiltered_line)


def _fixture_measurements(run: Run, currents: set[str]) -> Measurements:
    """A stage or a controller alone: its gate and its output, over the last two fifths of the run."""
    stop, nodes, probe = run.deck.analysis.stop, run.netlist.nodes, Chain(run.design).probe
    others = {"vout": _measurement("mean", "v(out)", 0.6 * stop, stop)} if "out" in nodes else {}
    others |= {"iout": _measurement("mean", "i(Vload)", 0.6 * stop, stop)} if "i(vload)" in currents else {}
    for gate in _first_in(nodes, [probe.gate, *probe.running, *_GATES_ALONE]):
        others["gate_peak"] = _measurement("max", gate, 0.6 * stop, stop)
        # A PFC controller alone pulses only when its watchdog expires, two or three times in the whole run.
        start = 0.0 if gate == "v(gate)" else 0.6 * stop
        others["gate_frequency"] = _measurement("frequency", gate, start, stop, probe.gate_on)
    return Measurements(0.6 * stop, stop, 0, (), others)


def _own_measurements(declared: OwnBench, fline: float, has_terminals: bool) -> Measurements:
    cycles = math.floor((declared.stop - declared.start) * fline + 1e-6)
    terminal = [name for name in TERMINAL_QUANTITIES if has_terminals and (cycles or name not in ("pf", "thd"))]
    others = {
        name: Measurement(measure, *declared.window_of(measure))
        for name, measure in declared.measures.items()
        if measure.kind != "meas"
    }
    return Measurements(
        declared.stop - cycles / fline if cycles else declared.start, declared.stop, cycles, tuple(terminal), others
    )
