"""The bench `operating-point` of an imported netlist."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ..netlist_text.statements import Statement
from ..netlist_text.words import arguments, whole
from ..schema.declared import Measure, OwnBench
from ..schema.design_writer import toml_value
from ..schema.own_circuit import MOST_STEPS, read_measure
from ..schema.signals import Signal
from ..text.errors import InputError
from ..text.values import spice_number
from ..translation.flat_circuit import GROUND
from ..translation.restart import period_of
from ..translation.whole import PROBE, WholeCircuit
from .analysis import Tran, read_measures
from .netlist_file import Report

Entry = Mapping[str, object]
_STEPS_PER_PERIOD, _ENOUGH_STEPS_PER_PERIOD, _LEAST_STEPS = 100, 20, 10_000
# Of the run, at its end.
_MEASURED_SHARE = 0.2
_MOST_SHOWN = 4


@dataclass(frozen=True)
class ImportedBench:
    """`entries` has its measurements as the design file writes them."""

    bench: OwnBench
    entries: Mapping[str, Entry]

    def lines(self, cases: Mapping[str, Entry]) -> Iterator[str]:
        bench = self.bench
        timed = {"stop": bench.stop, "step": bench.step, "from": bench.start}
        keys = {"start": bench.begins, **({"stop": "auto"} if bench.is_auto else timed), "plot": bench.plot}
        yield from ("", "[benches.operating-point]", *(f"{key} = {_exactly(value)}" for key, value in keys.items()))
        yield from [] if bench.is_auto else ["settled = false"]
        for key, tables in (("cases", cases), ("measure", self.entries)):
            yield from ("", f"[benches.operating-point.{key}]") if tables else ()
            for name, table in tables.items():
                pairs = ", ".join(f"{each} = {_exactly(value)}" for each, value in table.items())
                yield f"{toml_value(name) if '.' in name else name} = {{ {pairs} }}"


def imported_bench(
    flat: WholeCircuit,
    tran: Tran,
    statements: Sequence[Statement],
    has_load: bool,
    check: Callable[[OwnBench], object],
    report: Report,
) -> ImportedBench:
    """`check` raises InputError for a bench that asks for what the circuit lacks."""
    periods = [period for each in flat.circuit.elements if (period := period_of(each))]
    bench = OwnBench("", tran.stop, 0.0, 0.0, True, {}, {}, (), tran.begins)
    if not bench.is_auto:
        step = _step(tran, min(periods, default=0.0), flat.dialect == "ngspice")
        bench = replace(bench, step=step, start=_measured_from(tran, max(periods, default=0.0)), settled=False)
        if step != tran.step:
            report.add("Guessed", f"the longest time step is {spice_number(step)}s")
    entries = _measurable(bench, list(read_measures(statements, tran, flat.where, report)), check, report)
    if (gate := _gate_of(flat)) and "fsw" not in map(str.lower, entries):
        entries["fsw"] = {"frequency": gate}
        report.add("Guessed", f"fsw is the frequency of {gate}")
    measures = {name: read_measure(entry, bench.start, bench.stop) for name, entry in entries.items()}
    return ImportedBench(replace(bench, measures=measures, plot=_shown(flat, measures, has_load)), entries)


def _step(tran: Tran, period: float, follows_interval: bool) -> float:
    """Other simulators choose finer steps by themselves than ngspice does, so the netlist's own is only a bound."""
    bounds = [tran.step or tran.interval * follows_interval, tran.stop / _LEAST_STEPS]
    if not 0 < bounds[0] <= period / _ENOUGH_STEPS_PER_PERIOD:
        bounds.append(period / _STEPS_PER_PERIOD)
    return float(f"{max(min(filter(None, bounds)), 2 * tran.stop / MOST_STEPS):.3g}")


def _measured_from(tran: Tran, period: float) -> float:
    """Whole periods of the slowest source, where the run is that long."""
    span = tran.stop - tran.start
    window = _MEASURED_SHARE * span
    if 0 < period <= span * (1 + 1e-9):
        window = max(round(window / period), 1) * period
    return float(f"{max(tran.stop - window, 0):.10g}")


def _measurable(
    bench: OwnBench, found: Sequence[tuple[Statement, str, Entry]], check: Callable[[OwnBench], object], report: Report
) -> dict[str, Entry]:
    """Each is tried alone, so that a fault is blamed on its own line. Those that need one that fails go with it."""
    entries, places = {name: entry for _, name, entry in found}, {name: statement for statement, name, _ in found}
    for name, entry in entries.items():
        try:
            others = dict.fromkeys(entries, Measure("mean", "v(0)", ""))
            check(replace(bench, measures=others | {name: read_measure(entry, bench.start, bench.stop)}))
        except (InputError, ValueError) as error:
            report.add("Dropped", f"it cannot be measured: {str(error).rpartition(': ')[2]}", whole(places[name]))
            return _measurable(bench, [each for each in found if each[1] != name], check, report)
    return entries


def _shown(flat: WholeCircuit, measures: Mapping[str, Measure], has_load: bool) -> tuple[str, ...]:
    chokes = [f"i({flat.labels[part]})" for part in flat.circuit.pins if part[0] == "l" and part in flat.labels]
    probed = [found[0] for each in measures.values() for found in PROBE.finditer(each.signal)]
    signals = [*["v(load_p,load_n)", "i(Vload)"] * has_load, *chokes[:1], *probed]
    usable = [each for each in {text.lower(): text for text in signals}.values() if _is_a_signal(each)]
    return tuple(usable or _first_nodes(flat))[:_MOST_SHOWN]


def _first_nodes(flat: WholeCircuit) -> list[str]:
    parts = (each for each in flat.where.scope.statements if each.keyword[0] in "rcv")
    names = dict.fromkeys(node.name for each in parts for node in arguments(each).nodes()[:2])
    return [f"v({name})" for name in names if name not in ("0", "gnd") and _is_a_signal(f"v({name})")]


def _gate_of(flat: WholeCircuit) -> str:
    """What drives the first switch at the top level, or better the first that is joined to an inductor."""
    pins = {part: nodes for part, nodes in flat.circuit.pins.items() if part in flat.labels}
    wound = {node for part, nodes in pins.items() if part[0] == "l" for node in nodes} - {GROUND}
    switches = [each for each in flat.where.scope.statements if each.keyword in pins and each.keyword[0] in "ms"]
    for statement in sorted(switches, key=lambda each: wound.isdisjoint(pins[each.keyword])):
        nodes = [word.text for word in arguments(statement).nodes()]
        control = nodes[1:3] if statement.keyword[0] == "m" else nodes[2:4]
        if wound and _is_a_signal(signal := f"v({','.join(control).removesuffix(',0')})"):
            return signal
    return ""


def _is_a_signal(text: str) -> bool:
    try:
        Signal(text)
    except ValueError:
        return False
    return True


def _exactly(value: object) -> str:
    return toml_value(value, digits=12)
