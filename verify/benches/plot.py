"""Plots as plain data; `report.drawing` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Series:
    """Series with the same `colour` belong together. `tolerance` is drawn as a band around y."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    style: Literal["line", "dashed", "joined", "points", "hollow", "bars", "limit"] = "line"
    colour: int = 0
    tolerance: ArrayLike | None = None


@dataclass(frozen=True)
class Panel:
    """`levels` are labelled horizontal lines, and `spans` labelled horizontal bands."""

    ylabel: str
    series: Sequence[Series]
    levels: Sequence[tuple[float, str]] = ()
    spans: Sequence[tuple[float, float, str]] = ()
    ylim: tuple[float, float] | None = None


@dataclass(frozen=True)
class Plot:
    """Panels that share an x axis. `marks` are labelled vertical lines."""

    title: str
    caption: str
    xlabel: str
    panels: Sequence[Panel]
    marks: Sequence[tuple[float, str]] = ()
    columns: int = 1
    horizontal: bool = False
