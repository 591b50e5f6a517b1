"""Fitting a design's `fitted` parameters to the figures whose role is `calibration`, and to no others."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...generators.schema.design import UNEXPLAINED, Design
from ...generators.schema.design_file import load_design
from ...generators.text.errors import InputError
from ...generators.text.toml_file import FORMAT
from ..benches import benches_of
from ..reference.published import Figure, published
from ..spice.runner import Lab
from ..spice.waves import Array
from .gauss_newton import descend, shares_of, values_at

MOST_FITTED = 10
# As a share of a parameter's range.
REPRODUCED = 0.02


@dataclass(frozen=True)
class Calibration:
    start: Design
    fitted: Design
    figures: list[Figure]
    simulated: list[float]
    converged: bool

    def moved(self, name: str) -> float:
        """How far the fit ended from the stored value, as a share of the parameter's range."""
        low, high = bounds_of(self.start)[name]
        return abs(self.fitted[name] - self.start[name]) / (high - low)

    @property
    def reproduced(self) -> bool:
        return self.converged and all(self.moved(name) <= REPRODUCED for name in bounds_of(self.start))

    def design_file(self) -> str:
        lines = [
            f"format = {FORMAT}",
            f'extends = "{self.start.base}"',
            f'name = "{self.start.base}-calibrated"',
            "",
            "[parameters]",
        ]
        for name in sorted(check_fittable(self.start)):
            bounds = bounds_of(self.start).get(name)
            fitted = f', provenance = "fitted", bounds = {list(bounds)}' if bounds else ""
            lines.append(f"{name} = {{ value = {self.fitted[name]!r}{fitted} }}")
        return "\n".join(lines) + "\n"


def bounds_of(design: Design) -> dict[str, tuple[float, float]]:
    fitted = {name: each for name, each in design.parameters.items() if each.provenance == "fitted"}
    # Once a changed design has dropped its unexplained loss, that makes way for a fit of the user's own.
    if len(fitted) > MOST_FITTED and design.values.get(UNEXPLAINED) == 0:
        fitted.pop(UNEXPLAINED, None)
    return {name: each.bounds for name, each in fitted.items() if each.bounds}


def check_fittable(design: Design) -> set[str]:
    """The parameters in which the design may differ from the published board: the fitted ones."""
    bounds = bounds_of(design)
    if not 0 < len(bounds) <= MOST_FITTED:
        raise InputError(f"{design.name} has {len(bounds)} fitted parameters; a fit takes 1 to {MOST_FITTED}")
    if not any(figure.role == "calibration" for figure in published(design.base).figures):
        raise InputError(f"{design.name} has no published calibration figures")
    board = load_design(design.base)
    free = bounds.keys() | bounds_of(board).keys()
    if changed := [*design.models] + [
        name for name, value in design.values.items() if name not in free and value != board.values.get(name)
    ]:
        raise InputError(
            f"{design.name} differs from the published board in {', '.join(changed)}, so the "
            "published figures cannot calibrate it"
        )
    return free


def calibrate(
    lab: Lab, design: Design, from_middle: bool = False, on_step: Callable[[float], None] = lambda _: None
) -> Calibration:
    bounds, board, refittable = bounds_of(design), published(design.base), check_fittable(design)
    figures = [figure for figure in board.figures if figure.role == "calibration"]

    def errors(shares: Array) -> Array:
        simulated = _simulate(lab, figures, {name: design[name] for name in refittable} | values_at(bounds, shares))
        return np.array(
            [(value - figure.value) / figure.tolerance for figure, value in zip(figures, simulated, strict=True)]
        )

    start = np.full(len(bounds), 0.5) if from_middle else shares_of(bounds, design.values)
    descent = descend(lab, errors, start, (figure.quantity for figure in figures), on_step)
    values = values_at(bounds, descent.shares)
    return Calibration(design, design.at(**values), figures, _simulate(lab, figures, values), descent.converged)


def _simulate(lab: Lab, figures: list[Figure], values: dict[str, float]) -> list[float]:
    """Each figure from the bench case that would be compared with it."""
    homes = []
    for figure in figures:
        bench = benches_of(figure.design)[figure.benches[0]]
        cases = bench.cases(figure.design, "fast")
        homes.append(next(case for case in cases if figure.applies_to(bench.name, case.name, case.design)))
    distinct = {case.name: case for case in homes}
    outcomes = dict(
        zip(distinct, lab.each(lambda case: case.run(lab, case.design.at(**values)), distinct.values()), strict=True)
    )
    return [outcomes[case.name].values[figure.quantity] for figure, case in zip(figures, homes, strict=True)]
