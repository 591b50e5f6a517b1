"""Which topology suits a specification, and why."""

from dataclasses import dataclass

from ..text.errors import unknown
from .specification import Specification, require

TOPOLOGIES = ("pfc-llc", "pfc-flyback", "buck")
_FLYBACK_WATTS, _FLYBACK_PF, _FLYBACK_RIPPLE = 60, 0.95, 0.25
# The buck has no loop, so its current follows the voltage across its choke. Into a short, its shortest pulses
# ratchet the current up from a higher input than this.
_BUCK_HEADROOM, _BUCK_HEADROOMS, _BUCK_INPUTS, _BUCK_AMPS = 10, 3.0, (24, 220), 3
_LLC_LEAST_INPUT, _LLC_GAINS = 100, 2.6


@dataclass(frozen=True)
class Topology:
    name: str
    why: str

    @property
    def is_isolated(self) -> bool:
        return self.name != "buck"

    def __str__(self) -> str:
        isolation = "is isolated" if self.is_isolated else "is NOT isolated from the supply"
        return f"{self.name}: {self.why}. The output {isolation}."


def topology_for(spec: Specification, asked: str | None = None) -> Topology:
    if asked is None:
        return _on_the_mains(spec) if spec.fline else _on_dc(spec)
    if (name := asked.strip().lower().replace("_", "-")) not in TOPOLOGIES:
        raise unknown("topology", asked, TOPOLOGIES, "--topology")
    if name == "buck":
        lowest = spec.peaks[0]
        require(
            spec.vout < 0.9 * lowest, f"a buck only steps down, and cannot make {spec.vout:g} V from {lowest:.3g} V"
        )
        require(lowest >= 15, "the buck's controller needs a supply of 15 V or more")
    return Topology(name, "as asked" + ("; a DC supply needs no PFC" if name != "buck" and not spec.fline else ""))


def _on_the_mains(spec: Specification) -> Topology:
    if spec.watts > _FLYBACK_WATTS:
        why = f"above {_FLYBACK_WATTS} W a flyback's peak currents and its leakage cost too much"
    elif spec.ripple_max and spec.ripple_max < _FLYBACK_RIPPLE * spec.iout:
        why = "so little ripple needs a bus to store the energy of each half cycle"
    elif (spec.pf_min or 0) > _FLYBACK_PF:
        why = f"a flyback's line current is too flat for a power factor above {_FLYBACK_PF}"
    else:
        why = f"up to {_FLYBACK_WATTS} W one stage gives both the power factor and a regulated current"
        return Topology("pfc-flyback", f"{why}, which the buck cannot")
    return Topology("pfc-llc", why)


def _on_dc(spec: Specification) -> Topology:
    least, most = spec.low - spec.vout, spec.high - spec.vout_min
    if least < max(_BUCK_HEADROOM, 0.15 * spec.low):
        no_buck = "the supply is not far enough above the LEDs for a buck"
    elif most > _BUCK_HEADROOMS * least:
        no_buck = "a buck has no loop, and would not hold its current over this range"
    elif not _BUCK_INPUTS[0] <= spec.low <= spec.high <= _BUCK_INPUTS[1] or spec.iout > _BUCK_AMPS:
        no_buck = f"the buck serves {_BUCK_INPUTS[0]} to {_BUCK_INPUTS[1]} V and up to {_BUCK_AMPS} A"
    else:
        return Topology("buck", "the supply is always well above the LEDs, and a buck has the fewest parts")
    if spec.watts > _FLYBACK_WATTS and spec.low >= _LLC_LEAST_INPUT and spec.window * spec.high / spec.low < _LLC_GAINS:
        return Topology("pfc-llc", f"{no_buck}; at this power an LLC loses least, and a DC supply needs no PFC")
    return Topology("pfc-flyback", f"{no_buck}; a flyback steps up or down over any range, and on DC needs no PFC")
