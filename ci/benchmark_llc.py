"""CPU time to the IRPLLED5's LLC steady state: ours, a plain ngspice transient, and Pulsim's shooting."""

import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pulsim
from lampspice.generators import Design, load_design
from lampspice.generators.decks.scenario import FlybackEquivalent, State
from lampspice.verify.model import steps
from lampspice.verify.model.chain import Chain
from lampspice.verify.model.stage_model import Demand
from lampspice.verify.spice.rawfile import read_raw
from lampspice.verify.spice.runner import Lab, Runner
from lampspice.verify.stages.llc.cell import Load

VBUS, FREQUENCY, LOAD_VOLTS, LOAD_OHMS = 469.0, 49.5e3, 27.9, 3.42
SUPPLY = FlybackEquivalent(13.25, 0, 1)
SETTLED_WITHIN, TARGET, REPEATS = 0.002, 3, 5
PULSIM_STEPS = 200

# CPU seconds, and the output current.
Timed = tuple[float, float]


def ours(design: Design) -> Timed:
    with Runner(jobs=1) as runner:
        cell = Chain(design, SUPPLY)["llc"].cell(Lab(runner), VBUS)
        ifmin = cell.llc.oscillator.current(FREQUENCY)
        # The first run pays for loading the templates.
        cell.point(1.02 * ifmin, cell.load(Demand(LOAD_VOLTS, LOAD_OHMS)), cell.at_rest(32))
        before = runner.cpu_seconds + time.process_time()
        start = cell.at_rest(cell.llc.aimed(Demand(LOAD_VOLTS, LOAD_OHMS), VBUS).vout)
        iout = cell.point(ifmin, cell.load(Demand(LOAD_VOLTS, LOAD_OHMS)), start).iout
        return runner.cpu_seconds + time.process_time() - before, iout


def plain(design: Design, vout: float) -> Callable[[Design], Timed]:
    """The same stage from rest with its output at `vout`, for just as long as it needs to come within 0.2 %."""

    def run(cycles: int) -> tuple[float, np.ndarray]:
        with Runner(jobs=1) as runner, tempfile.TemporaryDirectory() as folder:
            cell = Chain(design, SUPPLY)["llc"].cell(Lab(runner), VBUS)
            ifmin = cell.llc.oscillator.current(FREQUENCY)
            load = Load(design["C27"] + design["C28"], LOAD_OHMS, ((0.0, LOAD_VOLTS),))
            start = cell.at_rest(vout) if vout else State({"bus": VBUS})
            deck = cell.deck(steps.switching(cell.lab, cycles / FREQUENCY), ifmin, load, start)
            # LEDs do not charge the capacitors as the fixture's source would.
            leds = f"Bleds out load I=uramp(V(out,load))/{LOAD_OHMS}"
            (Path(folder) / "plain.cir").write_text(re.sub("Rfixture_load .*", leds, deck.text))
            before = _children_seconds()
            subprocess.run(["ngspice", "-b", "-r", "out.raw", "plain.cir"], cwd=folder, check=True, capture_output=True)
            seconds, waves = _children_seconds() - before, read_raw(Path(folder) / "out.raw")
            return seconds, waves.means(waves["i(vload)"], np.arange(cycles + 1) / FREQUENCY)

    currents = run(150)[1]
    needed = int(np.flatnonzero(np.abs(currents / currents[-1] - 1) > SETTLED_WITHIN)[-1]) + 2
    print(f"From {vout:g} V at the output, the plain transient needs {needed} cycles.")

    def timed(_: Design) -> Timed:
        seconds, currents = run(needed)
        return seconds, float(currents[-1])

    return timed


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def by_pulsim(d: Design) -> Timed:
    """The same tank and losses, with a square wave for the half bridge and ideal diodes for the rectifier."""
    started, period, board = time.process_time(), 1 / FREQUENCY, pulsim.CircuitBuilder()
    board.add_pwm_voltage_source("Vhb", "hb", "gnd", VBUS, 0, FREQUENCY, 0.5)
    board.add_resistor("Rs", "hb", "a", d["L5_rs"] + d["unexplained_rs"] + d["T1_rpri"] + d["M2_rds"] + d["R5"] / 2)
    board.add_inductor("Lr", "a", "primary", d["L5"] + d["T1_leakage"])
    board.add_inductor("Lm", "primary", "resonant", d["T1"])
    board.add_resistor("Rp", "primary", "resonant", d["T1_rp"])
    board.add_capacitor("Cw", "primary", "resonant", d["T1_cw"] + 2 * d["M4_cotr"] / d["T1_ratio"] ** 2)
    board.add_capacitor("Cr", "resonant", "gnd", d["C22"])
    for name, ends in (("a", ("primary", "resonant")), ("b", ("resonant", "primary"))):
        board.add_ideal_transformer(f"T{name}", *ends, f"s{name}", "gnd", 1 / d["T1_ratio"])
        board.add_diode(f"D{name}", f"s{name}", "out", 1 / (d["T1_rsec"] + d["M4_rds"]), 1e-9)
    board.add_capacitor("Cout", "out", "gnd", d["C27"])
    board.add_resistor("Rload", "out", "load", LOAD_OHMS)
    board.add_voltage_source("Vload", "load", "gnd", LOAD_VOLTS)
    step = period / PULSIM_STEPS
    # Newton's method needs a start near the orbit, as ours has.
    guess = pulsim.simulate(board, t_end=5 * period, dt=step).states[-1]
    found = pulsim.run_periodic_shooting(
        board, t_period=period, dt=step, x_initial=np.array(guess), tol=1e-2, fd_step=1e-3
    )
    if not found.converged:
        raise RuntimeError(f"Pulsim's shooting stopped at a residual of {found.final_residual:.3g}")
    cycle = pulsim.simulate(board, t_end=period, dt=step, initial_state=found.x_steady_state)
    return time.process_time() - started, float(np.mean(cycle.v("out")) - LOAD_VOLTS) / LOAD_OHMS


def main() -> int:
    design, medians = load_design("irplled5"), {}
    transients = {"plain ngspice": plain(design, 0), "precharged": plain(design, LOAD_VOLTS)}
    for name, method in {"lampspice": ours, **transients, "Pulsim": by_pulsim}.items():
        times, currents = zip(*(method(design) for _ in range(REPEATS)), strict=True)
        medians[name] = statistics.median(times)
        print(f"{name}: {medians[name] * 1e3:.0f} ms of CPU, {currents[0]:.4f} A", flush=True)
    ratio = medians["plain ngspice"] / medians["lampspice"]
    print(
        f"{'met ' if ratio >= TARGET else 'MISS'} against plain ngspice: {ratio:.1f} times as fast (target: at least 3)"
    )
    print(f"     against a precharged output: {medians['precharged'] / medians['lampspice']:.1f} times as fast")
    print(f"     against Pulsim: {medians['Pulsim'] / medians['lampspice']:.2f} times as fast (aim: 1)")
    return int(ratio < TARGET)


if __name__ == "__main__":
    sys.exit(main())
