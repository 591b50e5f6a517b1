"""Running the averaged board through an event, and reading the record."""

from collections.abc import Mapping

import numpy as np

from ....generators.design import Design
from ....generators.render import Deck
from ....generators.scenario import Scenario, State
from ...spice.runner import Lab
from ...spice.waves import Array, Waves
from .. import steps
from .averaged_board import AveragedBoard
from .settled import settle
from .wide_range import wide_board

_NODES = ("bus", "out", "rect", "comp", "vbus_pin", "vcc_p", "enn_pin", "lo_drive", "ho_drive", "pfc_drive")
SAVED = (*(f"v({node})" for node in (*_NODES, "load_p", "load_n")), "i(vload)")
_RECOVERED = 0.05
_UNDIMMED, _DIMMED_CYCLES = 10, 12


class Record(Waves):
    """The board's terminals and main nodes over a long run."""

    def __init__(self, time: Array, signals: Mapping[str, Array], design: Design) -> None:
        super().__init__(time, signals)
        self.signals, self._period = signals, 1 / design["fline"]
        # The dimmer's bursts beat with the line, and need a longer mean.
        self._smoothing = 1 if design["dim"] >= _UNDIMMED else _DIMMED_CYCLES

    def peak(self, name: str, start: float = 0.0, stop: float = np.inf) -> float:
        return float(self.between(start, stop)[name].max())

    def level(self, name: str, until: float) -> float:
        """The mean over the last few line cycles before `until`."""
        start = max(until - max(self._smoothing, 3) * self._period, 0)
        return float(self.means(self[name], np.array([start, until]))[0])

    def time_to_reach(self, name: str, level: float, share: float, after: float) -> float:
        """How long after `after` the line-cycle mean comes within `share` of `level` for good; NaN if it never does."""
        cycles = self.means(self[name], np.arange(after, self.time[-1], self._period))
        means = np.convolve(cycles, np.full(self._smoothing, 1 / self._smoothing), "valid")
        outside = np.flatnonzero(np.abs(means - level) > share * abs(level))
        if len(outside) and outside[-1] >= len(means) - 3:
            return float("nan")
        return float((outside[-1] + self._smoothing) * self._period) if len(outside) else 0.0

    def recovery(self, start: float, end: float) -> dict[str, float]:
        """The LED current after a disturbance, beside what it was before."""
        before = self.level("iout", start)
        return {
            "iout_recovered": 100 * self.level("iout", self.time[-1]) / max(before, 1e-3),
            "recovery_time": self.time_to_reach("iout", before, _RECOVERED, end),
        }


def run_event(lab: Lab, design: Design, scenario: Scenario, stop: float) -> Record:
    """From the settled board, through the scenario's events."""
    point = settle(lab, design)
    return record(lab, wide_board(lab, design, point.flyback), point.cycles.end, scenario, stop)


def record(lab: Lab, board: AveragedBoard, state: State, scenario: Scenario, stop: float) -> Record:
    deck = board.deck(steps.long_averaged(lab, stop), state, scenario, SAVED)
    time, signals = lab.run("event", deck, read_signals)
    fsw = np.where(signals["lo_drive"] > 0.5, board.llc_column("frequency", signals), np.nan)
    return Record(time, {**signals, "fsw": fsw}, board.design)


def read_signals(_: Deck, waves: Waves) -> tuple[Array, dict[str, Array]]:
    signals = {node: waves[node] for node in _NODES} | {
        "vout": waves.across("load_p", "load_n"),
        "iout": waves["i(vload)"],
    }
    return waves.time.copy(), {name: signal.astype(np.float32) for name, signal in signals.items()}
