"""The walk through a netlist's elements and the subcircuits that they call."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ..netlist_text.conditions import active
from ..netlist_text.scopes import Scope, split_call
from ..netlist_text.statements import END_OF_FILE, Statement
from ..netlist_text.words import arguments, whole
from . import code_models, logic, passives, sources
from .context import Context, only_definition, refusal
from .dialect import Dialect
from .fields import Part
from .flat_circuit import FlatCircuit
from .semiconductors import semiconductor
from .starts import read_starts
from .switches import switch
from .terms import Value

ENCRYPTED = re.compile(r"(?i)\$CDNENCSTART|LTspice Encrypted File|<Binary File>|START ENCRYPTION|^\s*\.prot\w* freelib")
_MOST_NESTED = 50
# The nodes that every such element has, and what translates it.
_ELEMENTS: dict[str, tuple[int, Callable[[Part], None]]] = {
    "r": (2, passives.resistor),
    "c": (2, passives.capacitor),
    "l": (2, passives.inductor),
    "k": (0, passives.coupling),
    "b": (2, sources.behavioural),
    "d": (2, semiconductor),
    **dict.fromkeys("vi", (2, sources.independent)),
    **dict.fromkeys("efgh", (2, sources.controlled)),
    **dict.fromkeys("mqj", (3, semiconductor)),
    **dict.fromkeys("sw", (2, switch)),
    "t": (4, passives.line),
    "a": (0, lambda part: (logic.gate if logic.is_gate(part) else code_models.instance)(part)),
}
_IDLE = (".para", ".func", ".backanno", ".protect", ".unprotect", ".global", END_OF_FILE)
_FOR_THE_SOLVER = (".opt", ".nodeset")


def top_context(top: Scope, circuit: FlatCircuit, dialect: Dialect) -> Context:
    shared = (node.name for each in top.statements if each.keyword == ".global" for node in arguments(each).nodes())
    return Context(top, circuit, dialect, global_nodes=frozenset(shared))


def inner_context(
    caller: Context, scope: Scope, prefix: str, nodes: Sequence[str], given: Mapping[str, Value]
) -> Context:
    outside = dict(zip((port.name for port in scope.ports), nodes, strict=True))
    dialect = caller.by_file.get(scope.header.origin.path if scope.header else "", caller.dialect)
    own = replace(caller, scope=scope, dialect=dialect, caller=caller, prefix=prefix, outside=outside)
    return replace(own, values=dict(given), _pending=set())


@contextmanager
def blaming(statement: Statement) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise refusal(whole(statement), "its definitions refer to themselves, or nest too deeply") from None
    except ArithmeticError:
        raise refusal(whole(statement), "a value in it or in its model is zero or out of range") from None
    except ValueError as error:
        raise refusal(whole(statement), str(error)) from None


def add_elements(where: Context) -> None:
    metered, seen = _metered(where.scope), dict[str, Statement]()
    ended = set[str]()
    for statement in active(where.scope.statements, lambda condition: bool(where.number(condition))):
        keyword = statement.keyword
        if statement.origin.path in ended:
            continue
        owner = where.circuit.at[0] if where.caller else keyword
        where.circuit.at = owner, statement.origin
        if ENCRYPTED.search(statement.text):
            raise refusal(whole(statement), "the model is encrypted; ask its maker for one in plain text")
        if keyword == ".end":
            ended.add(statement.origin.path)
        elif keyword.startswith((".", END_OF_FILE)):
            _directive(statement, where)
        elif (first := seen.setdefault(keyword, statement)) is not statement:
            raise refusal(whole(statement), f"the part at {first.origin} has the same name")
        else:
            with blaming(statement):
                where.spend()
                _call(statement, where) if keyword[0] == "x" else _element(statement, where, keyword in metered)


def _metered(scope: Scope) -> set[str]:
    """The elements whose current is asked for. Only a voltage source's is the same in every simulator."""
    texts = [each.text.lower() for each in scope.statements if each.keyword != ".ic"]
    names = {name for text in texts for name in re.findall(r"\bi\s*\(\s*([^\s()]+)\s*\)", text)}
    names |= {word for text in texts if text[0] in "fhw" for word in re.split(r"[\s(),]+", text)[3:]}
    return {name for name in names if not name.startswith("v")}


def _directive(statement: Statement, where: Context) -> None:
    keyword = statement.keyword
    if keyword.startswith(_IDLE):
        return
    if keyword.startswith((".control", ".inc", ".lib")):
        raise refusal(whole(statement), "a model may not run commands or read other files")
    if keyword == ".ic" and where.circuit.is_whole:
        read_starts(statement, where)
    elif not where.caller:
        where.circuit.directives.append(statement)
    elif keyword.startswith(_FOR_THE_SOLVER):
        where.note(whole(statement), f"{keyword[:20]} is left out; the run keeps its own settings")
    else:
        raise refusal(whole(statement), f"{keyword[:20]} cannot be translated here")


def _element(statement: Statement, where: Context, is_metered: bool) -> None:
    letter, rest = statement.keyword[0], arguments(statement)
    if letter not in _ELEMENTS:
        is_known = letter in "ouz"
        problem = f"{letter.upper()} elements cannot be translated" if is_known else "it is no element or directive"
        raise refusal(whole(statement), problem)
    count, add = _ELEMENTS[letter]
    if len(nodes := rest.nodes()[:count]) < count:
        raise refusal(whole(statement), f"give {count} nodes")
    flat = [where.node(node.name) for node in nodes]
    part = Part(where, where.prefix + statement.keyword, letter, flat, rest.after(nodes[-1]) if nodes else rest)
    where.circuit.pins[part.path] = list(flat)
    if is_metered and nodes:
        inner = where.new_node(f"{part.path}.meter")
        where.circuit.add("V", part.path, (flat[0], inner), "DC 0")
        flat[0] = inner
    add(part)
    for key, _ in part.settings.values():
        raise refusal(key, f"{key.text}= cannot be translated")


def _call(statement: Statement, where: Context) -> None:
    words, settings = split_call(statement)
    if not words:
        raise refusal(whole(statement), "give the nodes and a subcircuit")
    *nodes, name = words
    scope = only_definition(where.find(name, "subcircuit", lambda scope: scope.subcircuits)[1])
    callers = [each.scope for each in where.outwards()]
    if scope in callers or len(callers) > _MOST_NESTED:
        raise refusal(name, f"{name.text} calls itself, or is nested more than {_MOST_NESTED} deep")
    if len(nodes) != len(scope.ports):
        raise refusal(name, f"{name.text} has {len(scope.ports)} pins, not {len(nodes)}")
    given = {key.name: where.value(value.stripped(" \t,")) for key, value in settings}
    if given.get("m", 1) != 1 and "m" not in scope.parameters:
        raise refusal(name, "m= on a subcircuit cannot be translated; write the copies out")
    flat = [where.node(node.name) for node in nodes]
    where.circuit.pins[where.prefix + statement.keyword] = flat
    add_elements(inner_context(where, scope, f"{where.prefix}{statement.keyword}.", flat, given))
