"""A gate's verdicts as text, as JUnit XML and as Markdown."""

import html
import math
import re
from collections.abc import Sequence
from xml.etree import ElementTree

from ..console import new_console, new_table
from .gate import Move, Verdict

_HEADINGS = ("Bench", "Case", "Quantity", ">Old", ">New", ">Allowed", "Unit", "")
_MOST_MOVES, _MOST_LINES = 40, 40


def headline(verdict: Verdict) -> str:
    name, moves = verdict.baseline.design.name, len(verdict.moves)
    if verdict.updated:
        return f"{name}: baseline " + (f"updated; {moves} results changed." if verdict.has_baseline else "written.")
    if not verdict.has_baseline and not verdict.compared:
        return f"{name}: FAIL: it has no baseline in {verdict.baseline.folder}; write one with --update."
    troubles = [
        *([f"{moves} results differ from the baseline"] if moves else []),
        *([f"{len(verdict.failures)} cases gave no result"] if verdict.failures else []),
        *(["the committed deck is not current"] if verdict.deck_changes else []),
    ]
    if not troubles:
        return f"{name}: PASS: {sum(verdict.compared.values())} results are within their bands."
    written = verdict.baseline.ngspice
    versions = f" It was written with ngspice {written}, and this is {verdict.ngspice}."
    return f"{name}: FAIL: {'; '.join(troubles)}." + (
        versions if moves and written not in ("", verdict.ngspice) else ""
    )


def show(verdict: Verdict) -> None:
    console, shown = new_console(), _largest(verdict) if verdict.has_baseline or not verdict.updated else []
    if shown:
        table = new_table(*_HEADINGS)
        for move in shown:
            table.add_row(*_cells(move))
        console.print(table, _rest(len(verdict.moves) - len(shown)))
    if verdict.has_baseline and verdict.deck_changes:
        console.print("\n".join(verdict.deck_changes[:_MOST_LINES]), soft_wrap=True)
        console.print(_rest(len(verdict.deck_changes) - _MOST_LINES))
    for failure in verdict.failures:
        console.print(f"{failure.bench}, {failure.case}: {failure.message}", style="red", soft_wrap=True)
    console.print(headline(verdict), style="bold red" if verdict.exit_status else "bold green", soft_wrap=True)


def markdown(verdicts: Sequence[Verdict]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*_\[\]|#])", r"\\\1", html.escape(" ".join(text.split()), quote=False))

    passed = not any(verdict.exit_status for verdict in verdicts)
    lines = [f"# Regression gate: {'PASS' if passed else 'FAIL'}", ""]
    lines += [f"- {plain(headline(verdict))}" for verdict in verdicts]
    for verdict in (
        each for each in verdicts if each.has_baseline and (each.moves or each.deck_changes or each.failures)
    ):
        lines += ["", f"## {plain(verdict.baseline.design.name)}", ""]
        if shown := _largest(verdict):
            rows = [[name.lstrip(">") for name in _HEADINGS], *(map(plain, _cells(move)) for move in shown)]
            rows.insert(1, ["--:" if name.startswith(">") else "---" for name in _HEADINGS])
            lines += [*("| " + " | ".join(row) + " |" for row in rows), "", _rest(len(verdict.moves) - len(shown))]
        lines += [f"- {plain(f'{each.bench}, {each.case}: {each.message}')}" for each in verdict.failures]
        if verdict.deck_changes:
            lines += [
                "",
                "```diff",
                *(line.replace("```", "'''") for line in verdict.deck_changes[:_MOST_LINES]),
                "```",
            ]
    return "\n".join(lines) + "\n"


def junit(verdicts: Sequence[Verdict]) -> str:
    """A suite for each design, with a test for its baseline, its deck and each bench."""
    root = ElementTree.Element("testsuites", name="lampspice regress")
    for verdict in verdicts:
        name = verdict.baseline.design.name
        tests = {"baseline": [] if verdict.has_baseline else [headline(verdict)], "deck": verdict.deck_changes}
        for bench in dict.fromkeys([*verdict.compared, *(move.key[0] for move in verdict.moves)]):
            moves = (_cells(move) for move in verdict.moves if move.key[0] == bench)
            tests[f"bench {bench}"] = [
                *(f"{each.case}: {each.message}" for each in verdict.failures if each.bench == bench),
                *("{1} {2} {7}: old {3}, new {4}, allowed {5} {6}".format(*cells) for cells in moves),
            ]
        failed = {test: lines for test, lines in tests.items() if lines and not verdict.updated}
        suite = ElementTree.SubElement(root, "testsuite", name=name, tests=str(len(tests)), failures=str(len(failed)))
        for test in tests:
            case = ElementTree.SubElement(suite, "testcase", classname=name, name=test)
            if test in failed:
                lines = [re.sub(r"[\x00-\x08\x0b-\x1f]", "?", line) for line in failed[test]]
                message = "the committed deck is not current" if test == "deck" else lines[0]
                ElementTree.SubElement(case, "failure", message=message).text = "\n".join(lines)
    for count in ("tests", "failures"):
        root.set(count, str(sum(int(suite.attrib[count]) for suite in root)))
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _largest(verdict: Verdict) -> list[Move]:
    """The moves that are furthest outside their bands, in the baseline's order."""

    def excess(move: Move) -> float:
        change = abs(move.new.value - move.old.value) if move.old and move.new else math.nan
        return change / max(move.allowed, 1e-30) if math.isfinite(change) else math.inf

    chosen = {move.key for move in sorted(verdict.moves, key=excess, reverse=True)[:_MOST_MOVES]}
    return [move for move in verdict.moves if move.key in chosen]


def _cells(move: Move) -> list[str]:
    entry = move.new or move.old
    assert entry
    old, new = (f"{each.value:.6g}" if each else "-" for each in (move.old, move.new))
    return [*move.key, old, new, f"±{move.allowed:.2g}" if move.old else "-", entry.unit, move.what]


def _rest(count: int) -> str:
    return f"and {count} more in junit.xml" if count > 0 else ""
