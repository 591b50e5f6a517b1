"""A settled operating point of any chain, at either fidelity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from operator import or_
from typing import Any

from ...generators.decks.render import Deck
from ...generators.decks.scenario import Scenario, State, Transient
from ...generators.schema.design import Design
from ..spice.errors import UnsettledError
from ..spice.runner import Lab
from .averaged_board import AveragedBoard
from .bursts import settle_by_waiting
from .chain import Chain
from .heat import warmed
from .line_cycles import LineCycles, read_switching
from .periodic import settle_periodic
from .power_balance import vectors_needed
from .requirement import MalfunctionError, OverloadError, Requirement, UnstableError
from .settling import until_steady, with_closed_balance
from .steps import Fidelity

# Below this share of the time, a converter runs in bursts.
_UNPAUSED = 0.95
# On a DC supply, a switching-level run is measured over this many cycles, after as many to settle.
_DC_CYCLES = 100
_COARSE = (
    "A point came to rest only on the tables for the whole range, which are coarser than the usual ones. Its "
    "efficiency can be a point or two off; --fidelity switching checks it."
)


@dataclass(frozen=True)
class Settled:
    """`runs` are the converters' own switching runs at this point, by kind. A board in bursts has none.

    A point that a stage's own search has found has no averaged `board`, but the `context` that its template needs.
    """

    chain: Chain
    scenario: Scenario
    fidelity: Fidelity
    cycles: LineCycles
    board: AveragedBoard | None = None
    runs: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    context: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def design(self) -> Design:
        return self.chain.design

    def regulation(self) -> list[Requirement]:
        """The output's loops come first, as their miss is the cause of the others'."""
        return [each for stage in reversed(self.chain.stages) for each in stage.regulation(self)]

    def soundness(self, lab: Lab) -> list[Requirement]:
        return [each for stage in self.chain.stages for each in stage.soundness(lab, self)]

    def switching_deck(self, analysis: Transient, scenario: Scenario, save: Sequence[str] = ()) -> Deck:
        """The whole board at switching level, from this point at a rising zero crossing of the line."""
        make = partial(self.chain.deck, "board", analysis, scenario=scenario, **self.context)
        return make(state=self._switching_state(), save=save or vectors_needed(make().circuit))

    def _switching_state(self) -> State:
        """The slow states from the line cycle, and the rest from each converter."""
        if not self.board:
            return self.cycles.end
        end, averaged = self.cycles.end, self.board.deck(Transient(1, 1), State()).circuit
        slow = State(
            {node: end.nodes[node] for node in averaged.state_nodes().values() if node in end.nodes},
            {part.name: end.parts[part.name] for part in averaged.of_kind("lc") if part.name in end.parts},
        )
        own = (each.switching_state(self.runs.get(each.stage.kind, ()), slow) for each in self.chain.stages)
        return reduce(or_, own, slow)


def settle(lab: Lab, design: Design, fidelity: Fidelity = "fast", scenario: Scenario | None = None) -> Settled:
    """A board that runs in bursts takes seconds to settle, so it is always simulated at the fast fidelity."""
    # A fault is over before any part has warmed to it.
    if design["self_heating"] and scenario in (None, Scenario()):
        design = warmed(design.at(self_heating=0), partial(settle, lab)).point.design

    def attempt(lab: Lab) -> Settled:
        chain = Chain.supplied(lab, design)
        if found := next(filter(None, (stage.own_search(lab) for stage in chain.stages)), None):
            return found
        point = _settle_fast(lab, chain, scenario or Scenario())
        assert point.board
        tables, traces = point.board.tables, point.cycles.traces
        suffice = (each.tables_suffice(tables[each.stage.kind], traces) for each in chain.converters)
        if point.cycles.bursting or point.scenario.load_open or (fidelity == "fast" and all(suffice)):
            return point
        return until_steady(partial(_switching, lab), point)

    return with_closed_balance(lab, attempt)


def _settle_fast(lab: Lab, chain: Chain, scenario: Scenario) -> Settled:
    def periodic(near: LineCycles | None) -> Settled:
        board, cycles, tabled = settle_periodic(lab, chain, scenario, near)
        return Settled(chain, scenario, "fast", cycles, board, {kind: each.runs for kind, each in tabled.items()})

    first_trouble: UnsettledError | None = None
    if chain.duty > _UNPAUSED and not scenario.load_open:
        try:
            return periodic(None)
        except OverloadError:
            raise
        except UnsettledError as error:
            # Let the board itself show where it goes.
            first_trouble = error
    board = AveragedBoard.over_its_range(lab, chain)
    try:
        cycles = settle_by_waiting(lab, board, scenario)
    except UnsettledError as error:
        if isinstance(first_trouble, MalfunctionError):
            raise first_trouble from None
        near = f"; near its set point, {first_trouble}" if first_trouble else ""
        raise UnsettledError(f"{error}{near}", error.deck) from None
    waited = Settled(chain, scenario, "fast", cycles, board)
    if cycles.bursting or scenario.load_open:
        return waited
    try:
        return periodic(cycles)
    except (UnstableError, OverloadError):
        raise
    except UnsettledError:
        return replace(waited, notes=(_COARSE,))


def _switching(lab: Lab, point: Settled) -> Settled:
    chain = point.chain
    window = chain.period if chain.is_ac else _DC_CYCLES / max(point.cycles.quantities["fsw"], 1e4)
    deck = point.switching_deck(chain.switching(lab, 2 * window, window), point.scenario)
    cycles = lab.run("switching", deck, partial(read_switching, chain.probe))
    cycles = cycles.net_of_storage() if chain.has_a_bus else cycles
    return replace(point, fidelity="switching", cycles=chain.completed(cycles, {}))
