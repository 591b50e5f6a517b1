"""The bench that a controller gets from its library alone: its figures, measured at its pins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...generators.decks.render import Deck, render
from ...generators.decks.scenario import State, Transient
from ...generators.schema.controllers import controller, controller_parameters
from ...generators.schema.datasheet_rows import datasheet_rows
from ...generators.schema.design import Design
from ..benches.bench import Bench, Finished
from ..benches.pins import US, PinBench, Row, read_test
from ..benches.plot import Panel, Plot, Series
from ..spice.runner import Lab
from ..spice.waves import Waves, thinned
from .drain_sense_tests import DRAIN_SENSE_TESTS, drain_drives
from .pin_tests import TESTS, Chip, standard_drives

_TESTS = {**TESTS, **DRAIN_SENSE_TESTS}
_NOTE = "Each figure is held to its library's limits, or else to 10 % of its value. Assumed figures are tested too."


@dataclass(frozen=True)
class _Fixture(PinBench):
    """A pin bench that needs no board's template."""

    model: str
    pins: tuple[str, ...]

    def deck(self, name: str, lab: Lab, design: Design) -> Deck:
        test = self.tests[name]
        drives = {pin: drive for pin, drive in {**self.standard, **test.pins}.items() if drive and pin in self.pins}
        nodes = ["0" if pin == "ground" else pin for pin in self.pins]
        analysis = Transient(test.stop, test.step * lab.step_scale)
        state = State({f"x{self.part.lower()}.{node}": at for node, at in test.start.items()})
        return render(design, "pins", analysis, state=state, part=self.part, model=self.model, nodes=nodes, pins=drives)


def datasheet_bench(part: str, model: str, name: str) -> Bench:
    """`part` is the designator under which a design holds the figures of `model`, as in IC2_vref."""
    model = model.lower()
    about = f"The {model.upper()} alone against its figures."

    def of(design: Design) -> Bench:
        return _fixture(part, model, design).bench(about, _NOTE)

    def plots(finished: Sequence[Finished]) -> list[Plot]:
        # The test that keeps the waveforms may be one that gave no result.
        is_whole = len(finished) == len(datasheet_rows(model))
        return of(finished[0].case.design).plots(finished) if is_whole else []

    return Bench(
        name,
        about,
        lambda design, fidelity: of(design).cases(design, fidelity),
        plots,
        lambda lab, design: of(design).deck(lab, design),
        note=_NOTE,
        of_the_board=False,
    )


def _fixture(part: str, model: str, design: Design) -> _Fixture:
    header = controller(model)
    own = {figure: design.parameters[f"{part}_{figure}"] for figure in controller_parameters(model)}
    figures = own | {usual: own[figure] for usual, figure in header.figures.items()}
    chip = Chip(tuple(header.pins.values()), {figure: float(each.value) for figure, each in figures.items()})
    tests = {test: _TESTS[test](chip) for test in datasheet_rows(model)}
    if not any(test.shown for test in tests.values()):
        tests = {name: replace(test, shown=("supply",)) for name, test in tests.items()}
    rows = {
        figure: Row(test, own[figure].unit, float(own[figure].value), *(own[figure].spread or ()))
        for test, measured in datasheet_rows(model).items()
        for figure in measured.values()
    }
    source, read = f"the figures of {part}", partial(_read, chip, datasheet_rows(model))
    drives = {**standard_drives(chip), **drain_drives(chip)}
    return _Fixture(source, drives, tests, rows, read, _waveforms, model, chip.pins, part=part)


def _read(
    chip: Chip, rows: dict[str, dict[str, str]], test: str, _: Deck, waves: Waves
) -> tuple[dict[str, float], Waves]:
    values, shown = read_test(_TESTS[test](chip), waves)
    return {own: values[usual] for usual, own in rows[test].items() if usual in values}, shown


def _waveforms(waves: Waves) -> Plot:
    panels = [
        Panel(
            f"{pin.replace('_', ' ').capitalize()} (V)", [Series(*thinned(waves.time / US, waves[pin]), colour=index)]
        )
        for index, pin in enumerate(waves.names)
    ]
    return Plot("At the pins", "Each gate drives 100 pF.", "Time (µs)", panels)
