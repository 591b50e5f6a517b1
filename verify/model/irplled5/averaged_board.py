"""The whole board with its two switching stages replaced by their tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....generators.design import Design
from ....generators.render import Deck, render
from ....generators.scenario import FlybackEquivalent, Scenario, State, Transient
from ....generators.table import Tables
from ...spice.waves import Array
from ..cell_tables import LOSS
from ..line_cycles import LineCycles, Probe

PROBE = Probe(
    traced=("bus", "rect", "out", "comp", "ho_drive", "lo_drive", "pfc_drive", "vcc_p", "current_error"),
    gate="lo_drive",
    running=("lo_drive", "pfc_drive"),
)


@dataclass(frozen=True)
class AveragedBoard:
    """With `flyback` None, the auxiliary supply is at switching level."""

    design: Design
    flyback: FlybackEquivalent | None
    boost: Tables
    llc: Tables

    def deck(
        self, analysis: Transient, state: State, scenario: Scenario | None = None, save: Sequence[str] = ()
    ) -> Deck:
        context = {"tables": self, "flyback": self.flyback, "scenario": scenario or Scenario()}
        return render(self.design, "board", analysis, state=state, save=save, averaged=True, **context)

    def llc_column(self, name: str, traces: Mapping[str, Array]) -> Array:
        return self.llc.lookup(name, traces["ho_drive"], traces["out"] / np.maximum(traces["bus"], 20))

    def completed(self, cycles: LineCycles) -> LineCycles:
        """Add what only the tables know: the switching frequency, and each part's share of a stage's loss.

        The shares are measured part by part and a stage's total at its terminals, so the books can still fail to close.
        """
        traces = cycles.traces
        vbus, running = traces["bus"], traces["lo_drive"]
        # A bin in which a burst starts or ends holds the FMIN current only for its running share.
        traces = {**traces, "ho_drive": traces["ho_drive"] / np.maximum(running, 1e-3)}
        at_boost = traces["comp"], traces["rect"] / vbus
        losses = {part: watts for part, watts in cycles.books.losses.items() if part not in ("BOOST", "LLC")}

        def add(part: str, watts: Array) -> None:
            losses[part] = losses.get(part, 0.0) + float(np.mean(watts))

        for name in (name for name in self.boost.entries if name.startswith(LOSS)):
            add(name.removeprefix(LOSS), traces["pfc_drive"] * vbus**2 * self.boost.lookup(name, *at_boost))
        for name in (name for name in self.llc.entries if name.startswith(LOSS)):
            add(name.removeprefix(LOSS), running * vbus**2 * self.llc_column(name, traces))
        gates = traces["pfc_drive"] * self.boost.lookup("drive", *at_boost) + running * self.llc_column("drive", traces)
        add("IC1", traces["vcc_p"] * vbus * gates)
        add("IC3", traces["vcc_p"] * vbus * running * self.llc_column("rectifier", traces))
        fsw = float(np.sum(running * self.llc_column("frequency", traces)) / max(np.sum(running), 1e-9))
        books = replace(cycles.books, losses=dict(sorted(losses.items())))
        return replace(cycles, quantities={**cycles.quantities, "fsw": fsw}, books=books)
