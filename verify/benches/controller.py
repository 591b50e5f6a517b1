"""The IRS2548D alone: one check for each row of its datasheet's Electrical Characteristics."""

from collections.abc import Sequence
from functools import partial

from ...generators.design import Design, Limit
from ...generators.render import Deck, render
from ...generators.scenario import Transient
from ..model.settled import Fidelity
from ..spice.runner import Lab
from ..spice.waves import Waves
from .bench import Bench, Case, Finished, Outcome
from .controller_rows import NOT_MODELLED, ROWS
from .controller_tests import STANDARD_PINS, TESTS, PinTest
from .plot import Panel, Plot, Series

_SOURCE = "IRS2548D datasheet, Electrical Characteristics"
_SHOWN_TEST, _SHOWN_PINS = "oscillator", ("lo", "ho")


def _deck(test: PinTest, lab: Lab, design: Design) -> Deck:
    pins = {pin: drive for pin, drive in (STANDARD_PINS | test.pins).items() if drive is not None}
    return render(design, "controller", Transient(test.stop, test.step * lab.step_scale), pins=pins)


def _read(name: str, _: Deck, waves: Waves) -> tuple[dict[str, float], Waves | None]:
    shown = waves.between(waves.time[-1] - 45e-6)
    kept = Waves(shown.time.copy(), {pin: shown[pin].copy() for pin in _SHOWN_PINS}) if name == _SHOWN_TEST else None
    try:
        return {symbol: float(value) for symbol, value in TESTS[name].measure(waves).items()}, kept
    except IndexError:
        # An edge that never came: its rows go unmeasured, and fail.
        return {}, kept


def _measure(name: str, lab: Lab, design: Design) -> Outcome:
    values, shown = lab.run("pins", _deck(TESTS[name], lab, design), partial(_read, name))
    rows = {symbol: row for symbol, row in ROWS.items() if row.test == name}
    limits = {symbol: Limit(min=row.window[0], max=row.window[1], why=_SOURCE) for symbol, row in rows.items()}
    return Outcome(values, "switching", shown, limits, {symbol: row.unit for symbol, row in rows.items()})


def _cases(design: Design, _: Fidelity) -> list[Case]:
    return [Case(name, design, partial(_measure, name)) for name in TESTS]


def _plots(finished: Sequence[Finished]) -> list[Plot]:
    places = {}
    for each in finished:
        for symbol, value in each.outcome.values.items():
            low, high = ROWS[symbol].window
            if low is not None and high is not None:
                places[symbol] = (2 * value - low - high) / (high - low)
    names = [symbol for symbol in ROWS if symbol in places]
    panel = Panel("", [Series(names, [places[name] for name in names], style="bars")])
    caption = "A row with only a typical value is given 10 % either way. Rows with one limit are in the table alone."
    plots = [
        Plot("Datasheet rows", caption, "Place between the limits", [panel], [(-1, "min"), (1, "max")], horizontal=True)
    ]
    waves = next(each for each in finished if each.case.name == _SHOWN_TEST).outcome.data
    time = (waves.time - waves.time[0]) * 1e6
    series = [Series(time, waves[pin], pin.upper(), colour=colour) for colour, pin in enumerate(_SHOWN_PINS)]
    marks = [((at - waves.time[0]) * 1e6, "dead time starts") for at in waves.falls(waves["lo"], 7)[:1]]
    return [*plots, Plot("Gate outputs", "Into 1 nF, with 42.2 kΩ at FMIN.", "Time (µs)", [Panel("V", series)], marks)]


BENCH = Bench(
    "controller",
    "The IRS2548D alone against each row of its datasheet.",
    _cases,
    _plots,
    partial(_deck, TESTS[_SHOWN_TEST]),
    note="Not modelled: " + "; ".join(f"{symbol} ({why})" for symbol, why in NOT_MODELLED.items()) + ".",
)
