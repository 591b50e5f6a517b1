"""A TL431 that holds the output's voltage through an opto."""

import math
from dataclasses import replace

from ...generators.decks.scenario import Scenario, State
from ...generators.schema.design import Limit
from ...generators.stages.opto import LED_VOLTS, led_current
from ..model.line_cycles import LineCycles
from ..model.requirement import Requirement, allowed_error, regulation
from ..model.settled import Settled
from ..model.shooting import SlowStates
from ..model.stage_model import Aim, Demand, StageModel

# The regulator's least current, and its lowest cathode voltage.
_IDLE_AMPS, _SATURATED = 0.4e-3, 2.0


class VoltageLoop(StageModel):
    @property
    def traced(self) -> tuple[str, ...]:
        return ("voltage_error", "voltage_ref")

    def highest_output(self, regulated: bool = False) -> float:
        return self.figure("regulator", "vref") * (1 + self.value("divider_top") / self.value("divider_bottom"))

    def start(self, aim: Aim) -> State:
        vcc = aim.vout if self.stage.options["supply"] == "output" else self.chain.vcc
        ohms, share = self.value("opto_resistor"), aim.vout / self.highest_output()
        is_outvoted = share < 0.97 and self.chain["current_loop"]
        if aim.pull <= 0 or is_outvoted:
            cathode = vcc - _IDLE_AMPS * (ohms + self.value("bias_resistor"))
        else:
            pull = 1.0 if math.isinf(aim.pull) else aim.pull
            amps = led_current(pull, self.figure("opto", "ctr"), self.figure("opto", "knee"))
            cathode = vcc - LED_VOLTS - ohms * (amps + LED_VOLTS / self.value("bias_resistor"))
        cathode, sensed = max(cathode, _SATURATED), share * self.figure("regulator", "vref")
        held = cathode - sensed
        return State(parts=self.holding(integrator=held, pole_capacitor=held, lead_capacitor=aim.vout - sensed))

    def slow_states(self, demand: Demand) -> SlowStates:
        return {"the voltage loop's integrator": (self.elements("integrator", "pole_capacitor"), -0.02, 1.0)}

    def has_rested(self, before: LineCycles, now: LineCycles) -> bool:
        return abs(now.drift("voltage_error")) < 0.04 or now.bursting

    def holds_back(self, cycles: LineCycles) -> str:
        if cycles.traces["voltage_ref"].max() < 0.99 * self.figure("regulator", "vref"):
            return ""
        return (
            f"The voltage loop holds the output at {self.highest_output():.1f} V, which is the limit that "
            f"{self.named('divider_top', 'divider_bottom')} set. Raise {self.named('divider_top')}."
        )

    def regulation(self, point: Settled) -> list[Requirement]:
        """Where a current loop holds the load, this one only has to keep the output down."""
        chain, cycles, allowed = self.chain, point.cycles, allowed_error(point)
        sensed, reference = float(cycles.traces["voltage_ref"].mean()), self.figure("regulator", "vref")
        cause = (
            f"The voltage loop does not regulate: the output is at {cycles.quantities['vout']:.1f} V where "
            f"{self.named('divider_top', 'divider_bottom')} set {self.highest_output():.1f} V. "
        ) + chain.last.at_its_limit(cycles, sensed > reference, self)
        held = regulation("vout_error", sensed, reference, allowed, cause)
        is_a_limit = chain.wanted_current(chain.demand(Scenario())) >= chain.set_current() or chain.duty < 1
        ceiling = Limit(max=allowed, why="the output must not exceed its limit")
        return [replace(held, limit=ceiling) if is_a_limit else held]


MODEL = VoltageLoop
