"""Comparing a design with its baseline."""

import difflib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...generators.committed_deck import committed_deck
from ..benches import benches_of, find_benches
from ..files import write_files
from ..pipeline import OnProgress, run_benches
from ..result import Failure
from ..spice.runner import Lab
from .bands import band
from .baseline import Baseline, Entry, Key, entries_of


@dataclass(frozen=True)
class Move:
    """A result that is not as its baseline has it. One that is new has no `old`; one that vanished has no `new`."""

    board: str
    key: Key
    old: Entry | None
    new: Entry | None

    @property
    def allowed(self) -> float:
        return band(self.board, self.key[0], self.key[2], self.old.unit, self.old.value) if self.old else math.nan

    @property
    def what(self) -> str:
        """Empty if the change is within its band."""
        if not self.old or not self.new:
            return "vanished" if self.old else "new"
        if not math.isfinite(self.new.value):
            return "has no value"
        if not abs(self.new.value - self.old.value) <= self.allowed or self.new.unit != self.old.unit:
            return "moved"
        return "now fails its check" if self.new.verdict == "fail" != self.old.verdict else ""


@dataclass
class Verdict:
    """`deck_changes` is a unified diff against the committed deck."""

    baseline: Baseline
    ngspice: str
    has_baseline: bool
    deck_changes: list[str]
    compared: dict[str, int] = field(default_factory=dict)
    moves: list[Move] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    updated: bool = False

    @property
    def exit_status(self) -> int:
        if self.updated:
            return 0
        # A case with no result loses its quantities, so it fails the gate like any other change.
        return int(bool(self.moves or self.failures or self.deck_changes or not self.has_baseline))


def run_gate(
    lab: Lab,
    baseline: Baseline,
    names: Sequence[str] | None = None,
    *,
    update: bool = False,
    fail_fast: bool = False,
    on_progress: OnProgress = lambda *_: None,
) -> Verdict:
    """With `update`, a value that is still within its band keeps its line, so that the diff shows only real moves."""
    design, old, deck = baseline.design, baseline.entries(), committed_deck(baseline.design)
    benches = find_benches(design, names)
    verdict = Verdict(baseline, lab.runner.ngspice_version, old is not None, _changed_lines(baseline, deck))
    if old is None and not update:
        return verdict
    old, new = old or {}, dict[Key, Entry]()
    for group in ([bench] for bench in benches) if fail_fast and not update else [benches]:
        result = run_benches(lab, design, group, "fast", on_progress, remember=True)
        new |= (measured := entries_of(result))
        verdict.failures += result.failures
        verdict.compared |= {bench.name: sum(key[0] == bench.name for key in measured) for bench in group}
        verdict.moves += _moves(
            design.board, {key: entry for key, entry in old.items() if key[0] in result.finished}, measured
        )
        if verdict.moves or verdict.failures:
            break
    if not names:
        verdict.moves += [
            Move(design.board, key, entry, None) for key, entry in old.items() if key[0] not in benches_of(design)
        ]
    if update and not verdict.failures and all(math.isfinite(entry.value) for entry in new.values()):
        entries = _updated(old, new, {move.key for move in verdict.moves}, list(benches_of(design)))
        write_files(baseline.files(entries, deck, verdict.ngspice))
        verdict.updated = True
    return verdict


def _updated(old: Mapping[Key, Entry], new: Mapping[Key, Entry], moved: set[Key], order: list[str]) -> dict[Key, Entry]:
    """Rows keep their places within a bench, and take their new verdicts."""
    entries = {key: new[key] if key in moved else old[key] for key in {**old, **new} if key in new or key not in moved}
    entries |= {key: replace(entries[key], verdict=entry.verdict) for key, entry in new.items()}
    return dict(sorted(entries.items(), key=lambda item: order.index(item[0][0])))


def _moves(board: str, old: Mapping[Key, Entry], new: Mapping[Key, Entry]) -> Iterator[Move]:
    moves = (Move(board, key, old.get(key), new.get(key)) for key in {**old, **new})
    return (move for move in moves if move.what)


def _changed_lines(baseline: Baseline, deck: str) -> list[str]:
    committed = baseline.deck()
    if committed is None:
        return [f"{baseline.deck_path} is missing"]
    lines = difflib.unified_diff(
        committed.splitlines(), deck.splitlines(), str(baseline.deck_path), "now", n=0, lineterm=""
    )
    return list(lines)
