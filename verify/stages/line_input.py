"""The line filter and the bridge."""

import math
from dataclasses import replace

import numpy as np

from ..model.line_cycles import Probe
from ..model.settled import Settled
from ..model.stage_model import Demand, StageModel
from ..spice.waves import Array

# What the fast fidelity promises of the power factor.
_PF_ERROR = 0.005


class LineInput(StageModel):
    def output_volts(self) -> float:
        return self.design["vac"] * math.sqrt(2)

    def reservoir(self) -> float:
        """The capacitance that the switching ripple sees while the bridge conducts."""
        nearest = "bridge_capacitor" if self.stage["filter_inductor"] else "x_capacitor"
        roles = {nearest, "bridge_capacitor"} | (set() if self._is_filtered else {"line_capacitor"})
        return self.value("reservoir") + sum(map(self.value, sorted(roles)))

    def probed(self, probe: Probe) -> Probe:
        return replace(probe, unfiltered_line=not self._is_filtered)

    def feed(self) -> tuple[dict[str, float], float]:
        if self._is_filtered:
            return {}, self.reservoir()
        # Two of the bridge's diodes, by their slope at twice the load's current.
        slope = 2 * self.figure("bridge", "vf") * (0.1 + 0.087 / (2 * self.chain.last.aimed(Demand()).iout))
        fuses = {
            self.stage["fuse_resistor"]: self.value("fuse_resistor"),
            self.stage["fuse"]: self.figure("fuse", "rs"),
        }
        return {name: ohms for name, ohms in fuses.items() if name} | {self.stage["bridge"]: slope}, self.value(
            "reservoir"
        )

    def notes(self, point: Settled) -> list[str]:
        if point.fidelity != "fast" or not point.board or not self._is_filtered:
            return []
        first, traces = self.chain.converters[0], point.cycles.traces
        hertz = np.maximum(first.column(point.board.tables[first.stage.kind], "frequency", traces), 1e3)
        weights = traces["iline"] ** 2 * traces[first.gate] + 1e-18
        share = first.input_ripple * math.sqrt(np.average(self._passed(hertz) ** 2, weights=weights))
        if 1 - 1 / math.hypot(1, share) <= _PF_ERROR:
            return []
        parts = self.named("choke", "x_capacitor", "filter_inductor", "bridge_capacitor", "reservoir")
        return [
            f"The line filter ({parts}) lets switching ripple through to the line. The fast fidelity leaves that out, "
            "so its power factor is too high; --fidelity switching counts it."
        ]

    def _passed(self, hertz: Array) -> Array:
        """The share of the ripple at the bridge that reaches a stiff line, by frequency."""
        s = 2j * np.pi * hertz
        volts, amps = 0 * s + self.figure("fuse", "rs") + self.value("fuse_resistor"), 1 + 0 * s
        for inductor, capacitor in (("choke", "x_capacitor"), ("filter_inductor", "bridge_capacitor")):
            coil = s * self.value(inductor)
            volts = volts + amps * (
                self.figure(inductor, "rs") + coil / (1 + coil / (self.figure(inductor, "rp") or 1e12))
            )
            amps = amps + volts * s * self.value(capacitor)
        return np.asarray(1 / np.abs(amps + volts * s * self.value("reservoir")))

    @property
    def _is_filtered(self) -> bool:
        return bool(self.stage["choke"] or self.stage["filter_inductor"])


MODEL = LineInput
