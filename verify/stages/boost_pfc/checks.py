"""Why a boost PFC stage does not work, in circuit terms."""

import math
from dataclasses import dataclass, replace

from ....generators.schema.design import Design
from ...model.line_cycles import LineCycles
from ...model.requirement import OUTPUT, MalfunctionError, OverloadError, Requirement, headroom, listed, regulation

# At the ZX winding: the pin's threshold, and a little to spare.
_ARMING_VOLTS = 2.4


@dataclass(frozen=True)
class BoostChecks:
    """`feedback_node` is where the divider meets the controller."""

    controller: str
    choke: str
    senses: tuple[str, ...]
    divider: tuple[str, ...]
    feedback_node: str

    def feasible(self, design: Design, vbus: float) -> list[Requirement]:
        peak = design["vac"] * math.sqrt(2)
        cause = (
            f"The peak of the {design['vac']:g} V line, {peak:.0f} V, is above the {vbus:.0f} V bus that "
            f"{listed(self.divider)} set. A boost can only raise its input, so the line would charge the bus straight "
            f"through the diode. Lower {self.divider[-1]}, or the line voltage."
        )
        above = headroom("bus_headroom", vbus - peak, "a boost's bus must be above the line's peak", cause)
        return [above, self._arms(design, vbus)]

    @property
    def zx_source(self) -> str:
        return f"the ZX winding of {self.choke} and its resistor"

    def zx_margin(self, design: Design) -> float:
        """How close to the bus the input can come with the ZX winding still arming the controller."""
        return _ARMING_VOLTS * design[f"{self.choke}_zx_ratio"]

    def regulates(self, design: Design, cycles: LineCycles, allowed: float) -> Requirement:
        sensed, reference = float(cycles.traces[self.feedback_node].mean()), design[f"{self.controller}_vref"]
        vbus = cycles.quantities["vbus"]
        why = self._at_its_highest(design) if sensed < reference else self._at_its_lowest(design)
        if cycles.traces["pfc_drive"].max() < 0.01:
            why = f"{self.controller} has stopped, so the bus is not boosted."
        cause = (
            f"The bus voltage loop does not regulate: the bus is at {vbus:.0f} V where {listed(self.divider)} set "
            f"{vbus * reference / max(sensed, 1e-9):.0f} V. {why}"
        )
        return replace(regulation("vbus_error", sensed, reference, allowed, cause), also=("vbus", *OUTPUT))

    def out_of_reach(self, design: Design, delivered: float, wanted: float) -> MalfunctionError:
        """For a boost that gives `delivered` watts with COMP at a limit, into a load that takes `wanted`."""
        said = (
            f"The bus voltage loop cannot regulate: its load takes {wanted:.3g} W, and the boost gives "
            f"{delivered:.3g} W."
        )
        if delivered < wanted:
            return OverloadError(f"{said} {self._at_its_highest(design)}")
        return MalfunctionError(f"{said} {self._at_its_lowest(design)}")

    def distortion(self, design: Design, cycles: LineCycles) -> dict[str, str]:
        """Why the line current is distorted, if the bus is too close to the line's peak."""
        arming = self._arms(design, cycles.quantities["vbus"])
        return {} if arming.is_met else dict.fromkeys(["pf", "thd"], arming.cause)

    def _arms(self, design: Design, vbus: float) -> Requirement:
        room, needed = vbus - design["vac"] * math.sqrt(2), self.zx_margin(design)
        cause = (
            f"The bus is only {room:.0f} V above the peak of the {design['vac']:g} V line, and the ZX winding of "
            f"{self.choke} needs {needed:.0f} V to arm {self.controller}, so the boost stalls around each peak. Lower "
            f"{self.divider[-1]} or {self.choke}_zx_ratio."
        )
        arming = headroom("zx_headroom", room - needed, "the ZX winding must arm the controller", cause)
        return replace(arming, rules_out=False)

    def _at_its_highest(self, design: Design) -> str:
        return (
            f"COMP is at its upper limit, and it can draw no more power from {design['vac']:g} V. Its current limit is "
            f"set by {listed(self.senses)}, and the current that its longest on-time reaches by {self.choke}; lower "
            "them."
        )

    def _at_its_lowest(self, design: Design) -> str:
        return (
            f"COMP is at its lower limit, and at {design['vac']:g} V even the shortest on-time delivers too much, so "
            f"only the over-voltage protection holds the bus. Raise {self.choke}."
        )


@dataclass(frozen=True)
class DrainSensingChecks(BoostChecks):
    """With no ZX winding. The drain must ring down from the bus by `ringing_volts` for the controller to see it."""

    drain_divider: tuple[str, ...]
    ringing_volts: float

    @property
    def zx_source(self) -> str:
        return f"the drain's divider, {listed(self.drain_divider)}"

    def zx_margin(self, design: Design) -> float:
        return self.ringing_volts

    def _arms(self, design: Design, vbus: float) -> Requirement:
        room = vbus - design["vac"] * math.sqrt(2)
        cause = (
            f"The bus is only {room:.0f} V above the peak of the {design['vac']:g} V line, and {self.controller} needs "
            f"{self.ringing_volts:.0f} V to see the drain ring, so the boost stalls around each peak. Lower "
            f"{self.divider[-1]}."
        )
        ringing = headroom("zx_headroom", room - self.ringing_volts, "the controller must see the drain ring", cause)
        return replace(ringing, rules_out=False)
