"""A controller alone, with a source on each pin: one check for each row of its published figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...generators.decks.render import Deck, render
from ...generators.decks.scenario import Transient
from ...generators.schema.design import Design, Limit
from ..model.steps import Fidelity
from ..spice.runner import Lab
from ..spice.waves import Array, Waves
from .bench import Bench, Case, Finished, Outcome
from .plot import Panel, Plot, Series

US = 1e-6
# Ten per cent of a typical 0 V is no window at all, so those rows get the IRS2548D's own limit on VOL.
_NEAR_ZERO = 0.1


@dataclass(frozen=True)
class Row:
    """`test` names the pin test that measures it."""

    test: str
    unit: str
    typical: float
    least: float | None = None
    most: float | None = None

    @property
    def window(self) -> tuple[float | None, float | None]:
        if self.least is not None or self.most is not None:
            return self.least, self.most
        spread = 0.1 * abs(self.typical) or _NEAR_ZERO
        return self.typical - spread, self.typical + spread


@dataclass(frozen=True)
class Drive:
    """A V, I (out of the pin), R or C from a pin to COM: a value, (time, value) points, or SPICE text."""

    kind: str
    value: float | str | tuple[tuple[float, float], ...]


Drives = Mapping[str, Drive | None]


@dataclass(frozen=True)
class PinTest:
    """`pins` replaces the standard drives; None leaves a pin open. `shown` pins are kept for the plot.

    `start` gives the voltages at which the controller's inner nodes start.
    """

    pins: Drives
    stop: float
    measure: Callable[[Waves], Mapping[str, float]]
    step: float = 200e-9
    shown: tuple[str, ...] = ()
    start: Mapping[str, float] = field(default_factory=dict)


def volts(*points: float | tuple[float, float]) -> Drive:
    """A level, or (microseconds, volts) corners."""
    if isinstance(points[0], int | float):
        return Drive("V", points[0])
    return Drive("V", tuple((corner[0] * US, corner[1]) for corner in points if isinstance(corner, tuple)))


def pulses(period: float, heights: Array, edge: float = 0.02) -> Drive:
    """One pulse a period, high for its second half."""
    shape = ((0.0, 0), (0.5 - edge, 0), (0.5, 1), (1 - edge, 1))
    return volts(
        *(((index + at) * period, height * level) for index, height in enumerate(heights) for at, level in shape)
    )


def when(w: Waves, pin: str, times: Array) -> float:
    return float(w.at(w[pin], times[0]))


def late(w: Waves, name: str) -> float:
    end = w.between(0.9 * w.time[-1])
    return end.mean(end[name])


def widths(w: Waves, pin: str, level: float = 7.0) -> tuple[Array, Array]:
    """The start and the width of each whole pulse."""
    starts, ends = w.rises(w[pin], level), w.falls(w[pin], level)
    ends = ends[ends > starts[0]]
    return starts[: len(ends)], ends - starts[: len(ends)]


def read_test(test: PinTest, waves: Waves) -> tuple[dict[str, float], Waves]:
    kept = Waves(waves.time.copy(), {pin: waves[pin].astype(np.float32) for pin in test.shown})
    try:
        return {symbol: float(value) for symbol, value in test.measure(waves).items()}, kept
    except (IndexError, ValueError):
        # An edge that never came: its rows go unmeasured, and fail.
        return {}, kept


@dataclass(frozen=True)
class PinBench:
    """`read` is `read_test` for a test by its name: workers can import a function, but not be sent the tests."""

    source: str
    standard: Drives
    tests: Mapping[str, PinTest]
    rows: Mapping[str, Row]
    read: Callable[[str, Deck, Waves], tuple[dict[str, float], Waves]]
    waveforms: Callable[[Waves], Plot]
    part: str = field(default="", kw_only=True)

    def bench(self, about: str, note: str) -> Bench:
        shown = next(name for name, test in self.tests.items() if test.shown)
        plots, deck = partial(self._plots, shown), partial(self.deck, shown)
        return Bench("controller", about, self._cases, plots, deck, note=note, of_the_board=False)

    def deck(self, name: str, lab: Lab, design: Design) -> Deck:
        test = self.tests[name]
        pins = {pin: drive for pin, drive in {**self.standard, **test.pins}.items() if drive is not None}
        return render(design, "controller", Transient(test.stop, test.step * lab.step_scale), pins=pins, part=self.part)

    def _cases(self, design: Design, _: Fidelity) -> list[Case]:
        return [Case(name, design, partial(self._measure, name), judged=()) for name in self.tests]

    def _measure(self, name: str, lab: Lab, design: Design) -> Outcome:
        values, shown = lab.run("pins", self.deck(name, lab, design), partial(self.read, name))
        rows = {symbol: row for symbol, row in self.rows.items() if row.test == name}
        limits = {symbol: Limit(min=row.window[0], max=row.window[1], why=self.source) for symbol, row in rows.items()}
        return Outcome(values, "switching", shown, limits, {symbol: row.unit for symbol, row in rows.items()})

    def _plots(self, shown: str, finished: Sequence[Finished]) -> list[Plot]:
        values = {symbol: value for each in finished for symbol, value in each.outcome.values.items()}
        places = {}
        for symbol, row in self.rows.items():
            low, high = row.window
            if symbol in values and low is not None and high is not None:
                places[symbol] = (2 * values[symbol] - low - high) / (high - low)
        panel = Panel("", [Series(list(places), list(places.values()), style="bars")])
        caption = "A row with only a typical value is given 10 % either way. One-sided rows are in the table alone."
        marks = [(-1, "min"), (1, "max")]
        return [
            Plot("Published figures", caption, "Place between the limits", [panel], marks, horizontal=True),
            self.waveforms(next(each for each in finished if each.case.name == shown).outcome.data),
        ]
