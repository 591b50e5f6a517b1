"""The flyback at switching level, swept through its input voltage at a fixed COMP and output.

In transition mode each cycle forgets the one before, so a few dozen of them give a whole row of its table.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....generators.decks.render import Deck
from ....generators.decks.scenario import State
from ...model import steps
from ...model.cell_tables import LOSS, Row, part_losses, resample, ripple_losses
from ...model.power_balance import storage_rate
from ...model.requirement import MalfunctionError
from ...spice.runner import Lab
from ...spice.waves import Array, Waves

if TYPE_CHECKING:
    from . import Flyback

# Down to no input, as shares of the highest; and around a steady one.
_WHOLE = np.array([0, 0.03, 0.07, 0.12, 0.19, 0.28, 0.39, 0.52, 0.67, 0.83, 1.0])
_NARROW = np.array([0.85, 0.925, 1.0])
_CYCLES_PER_KNOT, _LEAD_IN = 4, 3
# A clamp's capacitor remembers several cycles.
_SLOWER_WITH_A_CAPACITOR = 2
_STEPS_PER_ON_TIME = 6


@dataclass(frozen=True)
class _Meters:
    controller: str
    input: str
    input_esr: Mapping[str, float]
    output_esr: Mapping[str, float]
    stalled: str


@dataclass(frozen=True)
class FlybackCell:
    lab: Lab
    flyback: "Flyback"

    def deck(self, comp: float, vout: float, vin: list[tuple[float, float]]) -> Deck:
        flyback, start = self.flyback, vin[0][1]
        step = min(steps.SWITCHING_STEP, max(flyback.on_time(comp, start) / _STEPS_PER_ON_TIME, 50e-9))
        state = flyback.at_rest(start, vout, comp) | State({f"x{flyback.stage.ic.lower()}.gain": comp})
        analysis = steps.switching(self.lab, vin[-1][0], step=step)
        return flyback.chain.deck("flyback_cell", analysis, state=state, vin=vin, vout=vout, vcomp=comp)

    def held_deck(self, comp: float, vout: float, vin: float, cycles: int) -> Deck:
        return self.deck(comp, vout, [(0.0, vin), (cycles * self.flyback.period(comp, vin, vout), vin)])

    def row(self, comp: float, vout: float, top: float, is_whole: bool) -> Row:
        """The input sweeps down from `top`: the stage stalls near zero, and would miss the rest going up."""
        flyback, knots = self.flyback, top * (_WHOLE if is_whole else _NARROW)
        slower = _SLOWER_WITH_A_CAPACITOR if flyback.stage["clamp_capacitor"] else 1
        places = np.linspace(len(knots) - 1, 0, slower * _CYCLES_PER_KNOT * (len(knots) - 1) + 1)
        volts = np.interp(places, np.arange(len(knots)), knots)
        volts = np.concatenate([np.full(_LEAD_IN * slower**2, top), volts, np.full(2, volts[-1])])
        times = np.cumsum([0, *(flyback.period(comp, each, vout) for each in volts[:-1])])
        deck = self.deck(comp, vout, list(zip(times, volts, strict=True)))
        stalled = (
            f"The flyback does not switch steadily: {flyback.stage.ic} gives too few pulses. Check the ZX winding of "
            f"{flyback.named('transformer')}, {flyback.named('zx_resistor', 'gate_resistor', 'sense')}."
        )
        node, esr = flyback.stage.input, flyback.chain.ripple_ohms
        meters = _Meters(f"x{flyback.stage.ic.lower()}", node, esr(node), esr("out"), stalled)
        read = partial(_read, comp, tuple(knots), float(times[(_LEAD_IN - 2) * slower**2]), meters)
        return self.lab.run(f"flyback-comp-{comp:.3f}V-into-{vout:.3g}V", deck, read)


def _read(comp: float, knots: tuple[float, ...], start: float, meters: _Meters, deck: Deck, waves: Waves) -> Row:
    starts = waves.turn_ons(waves["fly_drive"], 5)
    starts = starts[starts > start]
    if len(starts) < 3:
        raise MalfunctionError(meters.stalled)
    periods, vout, ends = np.diff(starts), float(waves["out"][-1]), waves.turn_offs(waves["fly_drive"], 5)
    ends = ends[np.searchsorted(ends, starts[:-1])]
    # The peak current follows the input as the pulse ends, and the power its mean over the ramp's charge.
    at_the_end, vin = (
        np.maximum(waves.at(waves[meters.input], at), 0.1) for at in (ends, (starts[:-1] + 2 * ends) / 3)
    )
    drawn, delivered = (1e-6 * np.diff(waves.at(waves[node], starts)) / periods for node in ("drawn", "delivered"))
    ripple = ripple_losses(waves, starts, meters.input_esr, 1.0, waves["i(vinput)"])
    ripple |= ripple_losses(waves, starts, meters.output_esr, 1.0, waves["i(voutput)"])
    lost = 100 * drawn - vout * delivered - storage_rate(deck.circuit, waves, starts) + sum(ripple.values())
    watts = {"loss": lost, **part_losses(deck, waves, starts, 1.0), **ripple}
    columns: dict[str, Array] = {name: values / vin for name, values in (watts | {"output": delivered}).items()}
    columns |= {"drive": waves.means(waves[f"i(v.{meters.controller}.vdrivers)"], starts), "frequency": 1 / periods}
    if not knots[0]:
        at_the_end = np.append(at_the_end, 0.0)
        vanishing = ("output", "loss", LOSS)
        columns = {
            name: np.append(each, 0 if name.startswith(vanishing) else each[-1]) for name, each in columns.items()
        }
    return resample(comp, at_the_end, columns, np.array(knots))
