"""`stop = "auto"` against a plain run that waits, on the circuits of ci/steady.

Both have the same longest step. The plain run is charged only up to the
time from which its results stay within 0.1 % of their last.
"""

import argparse
import math
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from lampspice.generators.decks.render import Deck
from lampspice.generators.schema.design import Design
from lampspice.generators.schema.design_file import design_from_text
from lampspice.generators.templates.own_template import own_run
from lampspice.verify.benches.own.running import measured
from lampspice.verify.model.line_cycles import terminal_quantities
from lampspice.verify.run.pipeline import open_runner
from lampspice.verify.spice.runner import Lab
from lampspice.verify.spice.waves import Waves

FOLDER = Path(__file__).with_name("steady")
# Each circuit's line frequency, its longest step, and how long the plain run lasts.
CIRCUITS = {
    "buck": (0, 200e-9, 0.6),
    "boost": (0, 200e-9, 0.6),
    "flyback": (0, 300e-9, 0.7),
    "llc": (0, 200e-9, 0.6),
    "hysteretic": (0, 200e-9, 0.6),
    "flyback-line": (50, 300e-9, 0.8),
    "boost-line": (60, 300e-9, 0.8),
}
TARGET_ERROR, TARGET_ON_DC, TARGET_ON_THE_LINE = 0.5, 20, 10
_SAVED = ("v(line_p)", "v(line_n)", "i(vline)", "v(load_p)", "v(load_n)", "i(vload)")
_COMPARED, _WAITED_FOR = ("pin", "pout", "vout", "iout", "pf"), 0.001


def design_of(name: str, stop: str) -> Design:
    text = (
        f'format = 1\ntemplate = "{name}.cir"\n[benches.operating-point]\nstop = "{stop}"\nstep = {CIRCUITS[name][1]}'
    )
    return design_from_text(text, FOLDER / f"{name}.toml")


def course(fline: float, _: Deck, waves: Waves) -> list[tuple[float, dict[str, float]]]:
    """The terminals' quantities over each line cycle, or each 20 ms, with the time at its end."""
    length = 1 / (fline or 50)
    ends = length * np.arange(1, math.floor(waves.time[-1] / length + 1e-6) + 1)
    windows = ((end, waves.cut(end - length, end)) for end in ends)
    return [(end, terminal_quantities(window, end - length, end, int(bool(fline)))) for end, window in windows]


def waited(name: str) -> tuple[dict[str, float], float, float]:
    """The last results, when they were reached, and the CPU time until then."""
    fline, _, stop = CIRCUITS[name]
    with open_runner(1, cache=False, time_limit=3600) as runner:
        before = runner.cpu_seconds
        windows = runner.run(own_run(design_of(name, str(stop))).deck(save=_SAVED), partial(course, fline))
        seconds = runner.cpu_seconds - before
    last = {key: value for key, value in windows[-1][1].items() if key in _COMPARED}
    moving = [end for end, values in windows if any(abs(values[key] / last[key] - 1) > _WAITED_FOR for key in last)]
    settled = min(moving[-1] + 1 / (fline or 50), stop)
    return last, settled, seconds * settled / stop


def searched(name: str) -> tuple[dict[str, float], int, float]:
    """The results, the number of runs, and the CPU time of ngspice and of lampspice together."""
    with open_runner(1, cache=False) as runner:
        design = design_of(name, "auto")
        assert design.own
        before = runner.cpu_seconds + time.process_time()
        found = measured(Lab(runner), design, design.own.benches["operating-point"])
        return dict(found.reading.values), runner.runs, runner.cpu_seconds + time.process_time() - before


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--circuit", action="append", choices=CIRCUITS)
    misses = 0
    for name in parser.parse_known_args()[0].circuit or CIRCUITS:
        (plain, settled, slow), (found, runs, quick) = waited(name), searched(name)
        error = 100 * max(abs(found[key] / value - 1) for key, value in plain.items())
        print(
            f"{name}: waiting {settled:.2f} s takes {slow:.0f} s of CPU; {runs} runs take {quick:.1f} s, "
            f"1/{slow / quick:.0f} of that; the results differ by {error:.2f} % at most",
            flush=True,
        )
        misses += error > TARGET_ERROR or slow / quick < (TARGET_ON_THE_LINE if CIRCUITS[name][0] else TARGET_ON_DC)
    return int(bool(misses))


if __name__ == "__main__":
    sys.exit(main())
