"""The ballast's buck at switching level, swept through its output voltage at a fixed control voltage."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ....generators.decks.render import Deck, render
from ....generators.decks.scenario import State
from ....generators.decks.table import Tables
from ....generators.schema.design import Design
from ...model import steps
from ...model.cell_tables import LOSS, Row, part_losses, resample, ripple_losses, tabulate
from ...model.power_balance import storage_rate
from ...model.requirement import MalfunctionError
from ...spice.runner import Lab
from ...spice.waves import Array, Waves
from .equations import equations

# Shares of the way from the control voltage that stops the buck to its highest.
_WIDE_CONTROLS = (0.01, 0.07, 0.16, 0.3, 0.5, 1.0)
_WIDE_KNOTS = np.array([0, 0.015, 0.03, 0.05, 0.07, 0.09, 0.12, 0.16, 0.22, 0.3, 0.42, 0.58, 0.74, 0.86, 0.94])
_LEAD_IN_CYCLES = 4
_RIPPLE_OHMS = 20.0
# These are in the averaged deck too, and are fed from VCC.
_PIN_ROLES = ("reference_resistor", "open_resistor", "limit_resistor")
_TIMER_ROLES = ("bridge_timer", "ignition_timer", "fault_timer", "off_timer", "open_filter", "limit_filter")
# Above the gate's plateau, on which the drive can ring.
GATE_ON = 8.5


@dataclass(frozen=True)
class BuckCell:
    lab: Lab
    design: Design
    vbus: float
    vcc: float

    def wide_tables(self) -> Tables:
        """From a short circuit nearly to the bus."""
        low, high = map(equations(self.design).chip, ("comp_off", "comp_high"))
        ratios = np.interp(np.linspace(0, len(_WIDE_KNOTS) - 1, 48), np.arange(len(_WIDE_KNOTS)), _WIDE_KNOTS)
        rows = self.lab.each(lambda share: self._row(low + share * (high - low), ratios, _WIDE_KNOTS), _WIDE_CONTROLS)
        # The buck delivers nothing once its output has reached the bus.
        ended = [
            Row(row.control, np.append(row.ratios, 1), {name: np.append(each, 0) for name, each in row.columns.items()})
            for row in rows
        ]
        return tabulate(ended, "control", False)

    def tables_around(self, control: float, vout: float, amps: float) -> Tables:
        """With the output's ripple, which shortens the off-time by about one per cent."""
        knots = vout / self.vbus * np.array([0.92, 1.0, 1.08])
        ratios = np.linspace(0.99 * knots[0], 1.01 * knots[-1], 14)
        rows = self.lab.each(lambda share: self._row(round(share * control, 3), ratios, knots, amps), (0.94, 1.06))
        return tabulate(rows, "control", True)

    def _row(self, control: float, ratios: Array, knots: Array, amps: float = 0.0) -> Row:
        """With no `amps` known, the output is stiff."""
        ohms = _RIPPLE_OHMS if amps else 0.01
        estimates = equations(self.design)
        chip, henries = estimates.chip, estimates.value("choke")
        volts = self.vbus * np.concatenate([np.full(_LEAD_IN_CYCLES, ratios[0]), ratios, ratios[-1:].repeat(3)])
        across = self.vbus - volts
        on_times = np.minimum(chip("ton_gain") * control, 1.15 * estimates.peak_limit * henries / across) + 0.1e-6
        falls = on_times * across / (volts + 1) + 1e-6
        # Below this the ZX winding cannot arm the controller, and TOFF starts each pulse.
        armed = volts > chip("vzx") * estimates.figure("choke", "zx_ratio")
        periods = on_times + np.where(armed, np.minimum(falls, estimates.t_off), estimates.t_off)
        times = np.concatenate([[0], np.cumsum(periods[:-1])])
        state = estimates.at_switching_level(
            estimates.awake(self.vbus, self.vcc) | State({"buck_out": float(volts[0])})
        )
        state |= State(parts={"cfixture_out": ohms * amps})
        state |= State(parts=estimates.holding(power_compensation=control, current_compensation=chip("comp_high")))
        held: dict[str, Any] = {
            "vbus": self.vbus,
            "vcc": self.vcc,
            "control": control,
            "load_ohms": ohms,
            "vout": list(zip(times, volts - ohms * amps, strict=True)),
        }
        deck = render(self.design, "hid_buck_cell", steps.switching(self.lab, times[-1]), state=state, **held)
        parts = {role: names[0] for role, names in estimates.stage.parts.items()} | {"chip": estimates.stage.ic}
        read = partial(_read, control, tuple(knots), parts, estimates.chain.ripple_ohms("bus"))
        return self.lab.run(f"buck-control-{control:.3f}V", deck, read)


def buck_pulses(waves: Waves) -> tuple[Array, Array]:
    """When the gate is driven on, and when off."""
    drive = waves.across("buck_drive", "vsb")
    return waves.turn_ons(drive, GATE_ON), waves.turn_offs(drive, GATE_ON)


def _read(
    control: float, knots: tuple[float, ...], parts: dict[str, str], esr: dict[str, float], deck: Deck, waves: Waves
) -> Row:
    starts = buck_pulses(waves)[0][_LEAD_IN_CYCLES - 1 :]
    if len(starts) < 4:
        raise MalfunctionError(
            f"The buck does not switch. Check {parts['chip']}'s thresholds and the high-side supply."
        )
    circuit, periods, vbus = deck.circuit, np.diff(starts), float(waves["bus"][-1])
    choke, chip, boot = (parts[role].lower() for role in ("choke", "chip", "boot_diode"))
    current = waves[f"i({choke})"]
    stored = storage_rate(circuit, waves, starts, ["FIXTURE", *(parts[role] for role in _TIMER_ROLES)])
    drawn = vbus * 1e-6 * np.diff(waves.at(waves["charge"], starts)) / periods
    delivered = waves.means(waves["buck_out"] * current, starts)
    ripple = ripple_losses(waves, starts, esr, vbus)
    high_side = waves.means(waves.across("vbb", "vsb") * waves[f"i(v.x{chip}.vi_vbb_vsb)"], starts)
    columns = {
        "output": waves.means(current, starts) / vbus,
        "loss": (drawn - delivered - stored) / vbus**2 + sum(ripple.values()),
        "drive": waves.means(waves[f"i(v.x{boot}.vi_a_k)"], starts) / vbus,
        "frequency": 1 / periods,
        LOSS + parts["chip"]: high_side / vbus**2,
        **part_losses(deck, waves, starts, vbus, [parts[role] for role in _PIN_ROLES]),
        **ripple,
    }
    return resample(control, waves.means(waves["buck_out"], starts) / vbus, columns, np.array(knots))
