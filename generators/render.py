"""Rendering a design into a self-contained deck."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from .circuit import Circuit, parse_circuit
from .controllers import NETLISTS
from .design import Design
from .scenario import AcSweep, Scenario, State, Transient, Window
from .values import spice_number

_EDGE = 5e-6
_WIDTH = 110


@dataclass(frozen=True)
class Deck:
    """Netlist text, and the analysis that it must complete."""

    text: str
    analysis: Transient | AcSweep

    @property
    def circuit(self) -> Circuit:
        return parse_circuit(self.text)


def render(
    design: Design,
    template: str,
    analysis: Transient | AcSweep,
    *,
    state: State | None = None,
    save: Sequence[str] = (),
    **context: Any,
) -> Deck:
    """Render `netlists/decks/<template>.cir.j2`. With no `save`, ngspice records every vector."""
    start = state or State()
    values = design.values

    def initial(part: str) -> str:
        return f" ic={spice_number(start.parts[part.lower()], 9)}" if part.lower() in start.parts else ""

    def figures(part: str) -> str:
        prefix = f"{part}_"
        names = (
            name for name in values if name.startswith(prefix) and values[name] != design.library_defaults.get(name)
        )
        own = [f"{name.removeprefix(prefix)}={spice_number(design[name])}" for name in names]
        return "\n" + _wrapped("+ params:", own) if own else ""

    defaults = {"averaged": False, "scenario": Scenario()}
    body = (
        _environment()
        .get_template(f"decks/{template}.cir.j2")
        .render(defaults | context, design=design, p=values, initial=initial, figures=figures)
    )
    body = _without_unused_subcircuits(body)
    lines = [f"* {_comment(design.name)}: rendered by lampspice", body.strip(), "", "* ---- Analysis ----"]
    twins = parse_circuit(body).state_nodes()
    held = [f"V({node})={spice_number(start.nodes[twin], 9)}" for node, twin in twins.items() if twin in start.nodes]
    if held:
        lines.append(_wrapped(".ic", held))
    if save:
        lines.append(_wrapped(".save", save))
    text = "\n".join([*lines, *_directives(analysis), ".end\n"])
    return Deck(re.sub(r"\n{3,}", "\n\n", text), analysis)


def _directives(analysis: Transient | AcSweep) -> list[str]:
    if isinstance(analysis, AcSweep):
        return [f".ac lin {analysis.points} {spice_number(analysis.start)} {spice_number(analysis.stop)}"]
    step = spice_number(analysis.max_step)
    tolerances = f"reltol={spice_number(analysis.reltol)} trtol={spice_number(analysis.trtol)}"
    stop, start = spice_number(analysis.stop, 10), spice_number(analysis.start, 10)
    return [
        "* Keep Gear: the trapezoidal rule rings on the logic nodes and gives wrong results without a warning.",
        f".options method=gear {tolerances} abstol=1u vntol=100u chgtol=30n",
        f".tran {step} {stop} {start} {step} uic",
    ]


def _without_unused_subcircuits(body: str) -> str:
    """Drop each unused subcircuit, with the comment lines that lead up to it."""
    used = {instance.words[0] for instance in parse_circuit(body).of_kind("x")}
    definition = re.compile(r"(?:^\*(?! ---- (?:Semi|Amp)).*\n)*^\.subckt (\w+)(?s:.*?)^\.ends.*\n?", re.MULTILINE)
    return definition.sub(lambda match: match[0] if match[1] in used else "", body)


def _wrapped(head: str, words: Iterable[str]) -> str:
    line = " ".join([head, *words])
    return textwrap.fill(line, _WIDTH, subsequent_indent="+ ", break_long_words=False, break_on_hyphens=False)


def _comment(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9 .+_-]", "?", text)


def _pwl(points: Iterable[tuple[float, float]]) -> str:
    return "PWL(" + " ".join(f"{spice_number(time, 10)} {spice_number(value)}" for time, value in points) + ")"


def _window(window: Window, inside: float) -> str:
    """A source at `inside` during the window and at the other logic level outside it."""
    start, end = window
    before = [(0.0, 1 - inside), (start, 1 - inside)] if start > 0 else []
    return _pwl([*before, (start + _EDGE if before else 0.0, inside), (end, inside), (end + _EDGE, 1 - inside)])


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(NETLISTS),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"spice": spice_number, "pwl": _pwl, "window": _window}
    return environment
