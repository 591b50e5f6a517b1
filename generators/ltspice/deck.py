"""A deck for ngspice, written again for LTspice."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..decks.render import comment, wrapped
from ..schema.controllers import controller_names
from ..schema.design import Design
from .file_lint import MODELS_LIBRARY, OPTIONS
from .netlist import Netlist, Part, chunks, read_netlist, read_part
from .parameters import with_parameters
from .start import with_state_on_parts
from .windings import with_transformers

PARTS_LIBRARY = "parts.lib"


def translate(design: Design, deck: str) -> Netlist:
    """The same circuit with LTspice's defaults taken out. A user's own template keeps its own initial conditions."""
    netlist = read_netlist(deck)
    if not design.own:
        netlist = with_state_on_parts(with_transformers(netlist))
    body = tuple(_lossless(item) if isinstance(item, Part) else item for item in netlist.body)
    subcircuits = {
        name: "\n".join(_lossless_line(*chunk) for chunk in chunks(text)) for name, text in netlist.subcircuits.items()
    }
    return replace(netlist, body=body, subcircuits=subcircuits)


def library_of(design: Design, subcircuit: str) -> str | None:
    """The file that holds a subcircuit. A template's own stay in its deck, where they may follow the case."""
    if subcircuit in controller_names():
        return f"{subcircuit}.lib"
    if any(model.subcircuit == subcircuit for model in design.models.values()):
        return MODELS_LIBRARY
    return None if design.own else PARTS_LIBRARY


def library_names(design: Design, netlist: Netlist) -> list[str]:
    return sorted({name for subcircuit in netlist.subcircuits if (name := library_of(design, subcircuit))})


def libraries(design: Design, netlists: Iterable[Netlist]) -> dict[str, str]:
    """The text of each .lib file that these decks need."""
    files: dict[str, dict[str, str]] = {}
    for netlist in netlists:
        for subcircuit, text in netlist.subcircuits.items():
            if name := library_of(design, subcircuit):
                files.setdefault(name, {}).setdefault(subcircuit, text)
    return {
        name: "\n\n".join([f"* {name}: written by lampspice", *texts.values()]) + "\n" for name, texts in files.items()
    }


def run_directives(netlist: Netlist, measurements: Sequence[str]) -> list[str]:
    """`.ic`, `.options`, `.save`, `.tran` and the measurements."""
    options = {key: value for key, value in netlist.options.items() if key in OPTIONS} | {"plotwinsize": "0"}
    held = [f"V({node.replace('.', ':')})={volts}" for node, volts in netlist.start.items()]
    return [
        *([wrapped(".ic", held)] if held else []),
        " ".join([".options", *(f"{key}={value}" for key, value in options.items())]),
        *([wrapped(".save", saved_vectors(netlist, measurements))] if netlist.saved else []),
        # Recorded from time 0, since LTspice shifts the time axis of a run that is recorded from later.
        re.sub(r"^(\.tran \S+ \S+) \S+", r"\1 0", netlist.analysis),
        *measurements,
    ]


def saved_vectors(netlist: Netlist, measurements: Sequence[str]) -> list[str]:
    """The deck's own, less inner ones, and whatever is measured."""
    probes = re.findall(r"(?i)\b([vi])\(([\w,]+)\)", " ".join([*netlist.saved, *measurements]))
    vectors = {
        f"{kind}({name})".lower(): f"{kind.upper()}({name})" for kind, names in probes for name in names.split(",")
    }
    return [vector for vector in vectors.values() if vector != "V(0)"]


def deck_text(
    design: Design, heading: str, netlist: Netlist, measurements: Sequence[str], shared: Mapping[str, str]
) -> str:
    """`shared` is the folder's libraries. A subcircuit that differs from its copy there stays in the deck."""
    values, netlist = with_parameters(netlist, design)
    homes = {text: library_of(design, name) for name, text in netlist.subcircuits.items()}
    clashing = {home for text, home in homes.items() if text not in shared.get(home or "", "")}
    inline = [text for text, home in homes.items() if home in clashing]
    body = [str(item) for item in netlist.body]
    opening = next((index for index, line in enumerate(body) if not line.startswith("* ") or "----" in line), 0)
    dropped = [key for key in netlist.options if key not in OPTIONS]
    lines = [
        heading,
        *body[:opening],
        "",
        *(["* ---- Values ----", *values, ""] if values else []),
        *body[opening:],
        "",
        "* ---- Models ----",
        *(f".include {name}" for name in library_names(design, netlist) if name not in clashing),
        *(text + "\n" for text in inline),
        "",
        "* ---- Analysis ----",
        "* Keep Gear: the trapezoidal rule rings on the logic nodes and gives wrong results without a warning.",
        *([f"* Left out, as LTspice may refuse them: the options {', '.join(dropped)}."] if dropped else []),
        *run_directives(netlist, measurements),
        "",
        ".end\n",
    ]
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines))


def title(design: Design, bench: str, case: str = "") -> str:
    """LTspice copies this line into its results, where `lampspice compare` finds the bench."""
    return f"* {comment(design.name)}, bench {bench}{f', case {case}' * bool(case)}: exported by lampspice"


def _lossless(part: Part) -> Part:
    unstated = part.kind == "L" and "rser" not in map(str.lower, part.settings)
    return replace(part, settings={**part.settings, "Rser": "0"}) if unstated else part


def _lossless_line(written: str, statement: str) -> str:
    part = read_part(written, statement)
    return str(_lossless(part)) if part and part.kind == "L" else written
