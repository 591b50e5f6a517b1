"""How one run of the search is laid out."""

from collections.abc import Mapping
from dataclasses import dataclass, field

_WINDOW_CYCLES, _SKIPPED_CYCLES = 6, 3
_LINE_WINDOW_CYCLES, _LINE_WINDOW_SHARE = 4, 0.12


@dataclass(frozen=True)
class Pace:
    """A run has two windows, `lag` apart. The change between their means is the drift.

    `cycle` is the switching period, and `line` that of the slowest source, or 0. The line runs `speed` times as fast,
    and the capacitors in `shrunk` are that many times smaller. On a line `length` counts its periods from window to
    window, and otherwise it multiplies the whole run.
    """

    cycle: float
    step: float
    line: float = 0.0
    speed: float = 1.0
    length: float = 1.0
    shrunk: Mapping[str, float] = field(default_factory=dict)

    @property
    def lag(self) -> float:
        return self.length * (self.line / self.speed if self.line else _WINDOW_CYCLES * self.cycle)

    @property
    def width(self) -> float:
        return (
            min(_LINE_WINDOW_CYCLES * self.cycle, _LINE_WINDOW_SHARE * self.line / self.speed)
            if self.line
            else self.lag
        )

    @property
    def skip(self) -> float:
        """What a restart disturbs is left out."""
        return self.width / 2 if self.line else _SKIPPED_CYCLES * self.cycle * min(self.length, 3)

    @property
    def stop(self) -> float:
        return self.skip + self.lag + self.width

    @property
    def resumes(self) -> float:
        """When the next run takes over."""
        return self.lag if self.line else self.stop

    @property
    def seconds(self) -> float:
        """The circuit's own time from one window to the other."""
        return self.lag * self.speed
