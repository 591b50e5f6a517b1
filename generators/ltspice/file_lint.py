"""The allow-list for exported files: the portable subset, and the few things that are written for LTspice alone."""

import re
from collections.abc import Iterable, Iterator

from ..decks.lint import NAME, RESERVED, VALUE, Finding, circuit_findings, frame_findings, text_findings, tidy
from ..translation.terms import SHARED_FUNCTIONS

MODELS_LIBRARY = "vendor-models.lib"
OPTIONS = frozenset(
    ["method", "reltol", "abstol", "vntol", "chgtol", "trtol", "gmin", "itl1", "itl2", "itl4", "temp", "tnom"]
)
_OPERAND = r"[-+*/(),.\w]+"
_EDGE = rf"{_OPERAND} val={VALUE}(?: td={VALUE})? rise={VALUE}"
_OWN_DIRECTIVES = {
    ".meas": rf" tran {NAME} (?:(?:avg|rms|min|max|pp) {_OPERAND} from {VALUE} to {VALUE}|find {_OPERAND} at {VALUE}"
    rf"|when {_OPERAND}={VALUE}(?: td={VALUE})? rise={VALUE}|trig {_EDGE} targ {_EDGE}|param [-+*/(){{}}.\w]+)",
    ".step": rf" param {NAME} list(?: {VALUE}){{2,}}",
    ".lib": r" [\w-]+\.lib",
    ".save": r"(?: [vi]\(\w+\))+",
    ".options": rf"(?: method=gear| (?:{'|'.join(OPTIONS - {'method'})}|plotwinsize|numdgt)={VALUE})+",
}
_POINT = r" -?\d+ -?\d+"
_ALIGNMENT = r" V?(?:Left|Right|Center|Top|Bottom) [0-7]"
_DRAWING = (
    rf"Version 4|(?:LINE|RECTANGLE|CIRCLE) Normal(?:{_POINT}){{2}}(?: [0-4])?|ARC Normal(?:{_POINT}){{4}}"
    rf"|WINDOW \d+{_POINT}{_ALIGNMENT}|TEXT{_POINT}{_ALIGNMENT} .+"
    r"|SYMATTR (?:InstName|Prefix|Value|SpiceLine2?|SpiceModel|ModelFile|Description) .+"
)
_RECORDS = {
    ".asc": rf"{_DRAWING}|SHEET 1{_POINT}|WIRE(?:{_POINT}){{2}}|FLAG{_POINT} \w+"
    rf"|SYMBOL \w+{_POINT} [RM](?:0|90|180|270)",
    ".asy": rf"{_DRAWING}|SymbolType CELL|PIN{_POINT} (?:NONE|V?(?:LEFT|RIGHT|TOP|BOTTOM)) \d+"
    r"|PINATTR (?:PinName \S+|SpiceOrder [1-9]\d*)",
}
_STOCK_PINS = {"R": 2, "C": 2, "L": 2, "V": 2, "I": 2, "B": 2, "E": 4, "G": 4, "S": 4}


def lint_file(name: str, text: str) -> list[Finding]:
    """The findings in a .cir, .lib, .asc or .asy file. Any other file only has to be ASCII."""
    suffix, found = name[name.rfind(".") :].lower(), list(text_findings(text))
    if suffix in _RECORDS:
        found += _record_findings(text, _RECORDS[suffix])
    if suffix == ".cir":
        found += frame_findings(text)
    if name == MODELS_LIBRARY:
        # Their semiconductors are SPICE's own, with whatever parameters the vendor gave them.
        others = [each for each in tidy(text) if not each[1].startswith((".model", "d", "m", "q", "j"))]
        found += _statement_findings(others, SHARED_FUNCTIONS)
    elif suffix in (".cir", ".lib", ".asc"):
        lines = list(_sheet_statements(text)) if suffix == ".asc" else tidy(text)
        found += _statement_findings(lines)
        found += _run_findings(lines) if suffix != ".lib" else []
    return sorted(found)


def _statement_findings(lines: list[tuple[int, str]], functions: Iterable[str] = ()) -> Iterator[Finding]:
    shared = []
    for number, text in lines:
        word = text.split()[0]
        if word in _OWN_DIRECTIVES:
            if not re.fullmatch(_OWN_DIRECTIVES[word], text.removeprefix(word)):
                yield Finding(number, f"{word} is not in a form that every LTspice is known to take")
            continue
        if word == ".ic" and re.search(r"\(\w+[.:]", text):
            yield Finding(number, ".ic names an inner node, whose spelling differs between LTspice's versions")
        if word[0] == "l" and not text.endswith(" rser=0"):
            yield Finding(number, f"{word.upper()} needs Rser=0, or LTspice adds 1 mohm")
        # Only a stepped parameter may look its value up.
        text = re.sub(rf"^(\.param {NAME})=\{{table\({NAME}(?:,{VALUE})+\)\}}$", r"\1={stepped}", text)
        shared.append((number, text.removesuffix(" rser=0") if word[0] == "l" else text))
    yield from circuit_findings(shared, functions)


def _run_findings(lines: list[tuple[int, str]]) -> Iterator[Finding]:
    """What only shows in the directives taken together."""

    def starting(*words: str) -> list[tuple[int, str]]:
        return [(number, text) for number, text in lines if text.startswith(words)]

    analyses, options = starting(".tran ", ".ac "), " ".join(text for _, text in starting(".options ")).split()
    if len(analyses) != 1:
        yield Finding(analyses[-1][0] if analyses else 1, "LTspice needs exactly one analysis")
    for number, text in starting(".tran "):
        if "method=gear" not in options:
            yield Finding(number, "give .options method=gear; LTspice's default is trapezoidal")
        if "plotwinsize=0" not in options:
            yield Finding(number, "give .options plotwinsize=0, or LTspice compresses the waveforms")
        if not text.endswith(" uic") and any(" ic=" in each for _, each in starting("l", "c")):
            yield Finding(number, "ic= on a part needs uic")
    saved = {word for _, text in starting(".save ") for word in text.split()} | {"v(0)"}
    parameters = {name for _, text in starting(".param ") for name in re.findall(r"(\w+)=", text)}
    for number, text in starting(".meas tran "):
        if (name := text.split()[2]) in RESERVED | parameters:
            yield Finding(number, f"{name} is a reserved name or a parameter, and cannot name a measurement")
        if re.search(r"\b(sin|cos|tan)\(", text):
            yield Finding(number, "in .meas, LTspice takes angles in degrees")
        for kind, names in re.findall(r"\b([vi])\(([\w,]+)\)", text) if len(saved) > 1 else []:
            for vector in sorted({f"{kind}({each})" for each in names.split(",")} - saved):
                yield Finding(number, f"{vector} is measured but not in .save")


def _record_findings(text: str, allowed: str) -> Iterator[Finding]:
    if not text.startswith("Version 4\n"):
        yield Finding(1, "the file must start with Version 4")
    for number, line in enumerate(text.splitlines(), start=1):
        if not re.fullmatch(allowed, line):
            yield Finding(number, "LTspice makes no netlist from a file with a record that it does not know")
        elif (place := re.match(rf"(?:WIRE|FLAG|SYMBOL \w+|PIN)((?:{_POINT})+)\b", line)) and any(
            int(each) % 16 for each in place[1].split()
        ):
            yield Finding(number, "it is off the grid of 16, where no wire can be drawn to it")


def _sheet_statements(text: str) -> Iterator[tuple[int, str]]:
    """A sheet's directives, and each part's line with stand-ins for its nodes."""
    parts: list[tuple[int, dict[str, str]]] = []
    for number, line in enumerate(text.splitlines(), start=1):
        words = line.split(maxsplit=5 if line.startswith("TEXT") else 2)
        if line.startswith("TEXT") and words[-1].startswith("!"):
            yield from ((number, each) for _, each in tidy(words[-1][1:].replace("\\n", "\n")))
        elif line.startswith("SYMBOL"):
            parts.append((number, {}))
        elif line.startswith("SYMATTR") and parts and len(words) == 3:
            parts[-1][1][words[1]] = words[2]
    for number, attributes in parts:
        name = attributes.get("Prefix", "") + attributes.get("InstName", "?")
        values = [attributes.get(key, "") for key in ("SpiceModel", "Value", "SpiceLine", "SpiceLine2")]
        line = " ".join([name, *["node"] * _STOCK_PINS.get(name[0].upper(), 2), *values])
        yield from ((number, each) for _, each in tidy(line))
