"""The top level or one use of a subcircuit: what its nodes, parameters and expressions come to."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import TypeVar

from ..netlist_text.findings import message
from ..netlist_text.instances import nearest
from ..netlist_text.scopes import Scope, spelling
from ..netlist_text.statements import Statement
from ..netlist_text.syntax import ExpressionError, parse, tokens
from ..netlist_text.words import Word, whole
from ..text.errors import InputError
from .dialect import Dialect, number_value
from .flat_circuit import GROUND, FlatCircuit
from .functions import applied, in_degrees
from .terms import Value, Varying, swing

T = TypeVar("T")
_MOST_STEPS = 500_000
_BUILT_IN: dict[str, Value] = {
    "time": Varying("time"),
    "pi": math.pi,
    "e": math.e,
    "k": 1.3806503e-23,
    "q": 1.602176462e-19,
    "gmin": 1e-12,
}
# Each one's arguments, and the share of the first that is its mean.
_RANDOM = {"mc": (2, 1.0), "flat": (1, 0.0), "gauss": (1, 0.0), "agauss": (3, 1.0), "aunif": (2, 1.0), "unif": (2, 1.0)}
_LEAST_SHARED = 45
_SLOPE_FARADS = 1e-9


def refusal(word: Word, problem: str) -> InputError:
    return InputError(message(word, problem))


def only_definition(definitions: Sequence[T]) -> T:
    """Of a model or a subcircuit. Copies do no harm, but simulators differ on which of two versions counts."""

    def read(each: object) -> tuple[Statement, object]:
        if isinstance(each, Scope) and each.header:
            return each.header, each.spelling
        assert isinstance(each, Statement)
        return each, spelling(each.text)

    first, text = read(definitions[0])
    for other, other_text in map(read, definitions[1:]):
        if other_text != text:
            raise refusal(whole(other), f"it is defined differently at {first.origin}; keep one")
    return definitions[0]


@dataclass(eq=False)
class Context:
    """`outside` gives the flat node of each port, and `values` at first the parameters that the X line sets.

    `prefix` is the path of its names. All contexts share `steps`, which counts the work done. `by_file` gives
    the dialect of the subcircuits in a file, where it is not their caller's.
    """

    scope: Scope
    circuit: FlatCircuit
    dialect: Dialect
    caller: "Context | None" = None
    prefix: str = ""
    outside: Mapping[str, str] = field(default_factory=dict)
    values: dict[str, Value] = field(default_factory=dict)
    steps: Iterator[int] = field(default_factory=count)
    global_nodes: frozenset[str] = frozenset()
    by_file: Mapping[str, Dialect] = field(default_factory=dict)
    in_degrees: bool = False
    _pending: set[str] = field(default_factory=set)

    def outwards(self) -> Iterator["Context"]:
        context: Context | None = self
        while context:
            yield context
            context = context.caller

    def find(self, word: Word, kind: str, table: Callable[[Scope], Mapping[str, list[T]]]) -> tuple["Context", list[T]]:
        """The nearest definitions of a name, and the context that holds them."""
        for each in self.outwards():
            if found := table(each.scope).get(word.name):
                return each, found
        hint = nearest(word.text, (name for each in self.outwards() for name in table(each.scope)))
        if any(each.keyword.startswith((".inc", ".lib")) for each in list(self.outwards())[-1].scope.statements):
            hint = ". The files that this one includes are not read; copy the definition into it"
        raise refusal(word, f"undefined {kind} {word.text}{hint}")

    def note(self, word: Word, remark: str) -> None:
        if (text := word.origin.says(remark)) not in self.circuit.notes:
            self.circuit.notes.append(text)

    def spend(self) -> None:
        if next(self.steps) > _MOST_STEPS:
            raise ValueError("its subcircuits and functions multiply beyond the limit")

    def node(self, name: str) -> str:
        if name in self.outside:
            return self.outside[name]
        if name in ("0", "gnd"):
            return GROUND
        path = name if name.startswith("$g_") or name in self.global_nodes else self.prefix + name
        # A whole netlist keeps the names of its own nodes.
        return self.circuit.name("n_" * bool(self.caller and name not in self.global_nodes), path)

    def new_node(self, path: str) -> str:
        return self.circuit.name("m_", path)

    def across(self, positive: str, negative: str = GROUND) -> Value:
        """The voltage between two flat nodes."""
        held = {GROUND: 0.0, **self.circuit.held}
        if positive == negative:
            return 0.0
        if positive not in held and negative not in held:
            return Varying(f"V({positive},{negative})")
        first, second = (held.get(node, Varying(f"V({node})")) for node in (positive, negative))
        return first - second

    def current(self, word: Word, name: str) -> Value:
        """An element that is no voltage source has a meter of its name; see `translator`."""
        if name[:1] not in "vrlcbefghids" or all(each.keyword != name for each in self.scope.statements):
            raise refusal(word, f"there is no two-terminal element {name} whose current it could take")
        return Varying(f"I({self.circuit.name('V_', self.prefix + name)})")

    def slope(self, value: Value) -> Value:
        """As a capacitor's current, since ngspice's own ddt() takes no part in its iteration or its step control."""
        if not isinstance(value, Varying):
            return 0.0
        path, moves = f"{self.prefix}ddt{len(self.circuit.elements)}", swing(value)
        # A charge is scaled to volts, where the solver's tolerances have their meaning.
        gain = 10.0 ** round(1 - math.log10(moves)) if math.isfinite(moves) else 1.0
        top, bottom = self.new_node(path), self.new_node(f"{path}.meter")
        self.circuit.add_source(path, (top, GROUND), "V", value * gain)
        self.circuit.add("C", path, (top, bottom), _SLOPE_FARADS)
        return Varying(f"I({self.circuit.add('V', path, (bottom, GROUND), 'DC 0')})") / (gain * _SLOPE_FARADS)

    def integral(self, value: Value, start: Value = 0.0) -> Value:
        node = self.new_node(path := f"{self.prefix}idt{len(self.circuit.elements)}")
        self.circuit.add_source(path, (GROUND, node), "I", value)
        self.circuit.add("C", path, (node, GROUND), "1 ic=0")
        self.circuit.add("R", path, (node, GROUND), 1e12)
        return self.across(node) + start

    def number(self, word: Word) -> float:
        if isinstance(value := self.value(word), Varying):
            raise refusal(word, f"{word.text[:40]} must be a constant here")
        if not math.isfinite(value):
            raise refusal(word, f"{word.text[:40]} is infinite or undefined")
        return value

    def value(self, word: Word, given: Mapping[str, Value] | None = None) -> Value:
        """`given` holds the arguments, if the word is a function's body."""
        text = re.sub(r"&+|\|+", lambda found: found[0][0] * 2, word.name).replace("~", "!")
        try:
            postfix = parse(text)
        except ExpressionError as error:
            raise refusal(word, str(error).replace("ngspice cannot", "cannot")) from None
        stack: list[Value] = []
        if self.dialect == "ltspice" and re.search(r"(^|[({,=*/])\s*-\s*[\w.]+(\([^()]*\))?\s*\*\*", text):
            self.note(word, "-a**b is taken as -(a**b), but LTspice may take it as (-a)**b; add brackets")
        for token in postfix:
            self.spend()
            operands = [stack.pop() for _ in range(token.operands)][::-1]
            if token.kind == "number":
                stack.append(number_value(token.text, self.dialect))
            elif token.kind == "name":
                stack.append(given[token.text] if given and token.text in given else self._named(word, token.text))
            elif token.kind == "probe":
                names = [name.strip() for name in token.text.partition("(")[2][:-1].split(",")]
                is_current = token.text[0] == "i"
                stack.append(self.current(word, names[0]) if is_current else self.across(*map(self.node, names[:2])))
            else:
                stack.append(self._called(word, token.text, operands))
        return stack[0]

    def _named(self, word: Word, name: str) -> Value:
        for each in self.outwards():
            if name in each.values:
                return each.values[name]
            # A subcircuit may define a parameter from the outer one of the same name.
            if (definitions := each.scope.parameters.get(name)) and name not in each._pending:
                is_default = definitions[0].key.statement is each.scope.header
                each._pending.add(name)
                each.values[name] = each.value(definitions[0 if is_default else -1].value.stripped(" \t,"))
                each._pending.remove(name)
                return each.values[name]
        if name in ("temp", "temper"):
            return self.circuit.celsius
        if name in _BUILT_IN:
            return _BUILT_IN[name]
        is_circular = any(name in each._pending for each in self.outwards())
        raise refusal(word, f"{name} is defined by itself" if is_circular else f"undefined parameter {name}")

    def _shared(self, value: Value) -> Value:
        """On a node of its own if it is long, as ngspice would work out every copy, and every copy's derivatives."""
        if not isinstance(value, Varying) or len(value.text) < _LEAST_SHARED or value.opposite:
            return value
        node = self.new_node(path := f"{self.prefix}term{len(self.circuit.elements)}")
        self.circuit.add_source(path, (node, GROUND), "V", value)
        return self.across(node)

    def _called(self, word: Word, name: str, operands: list[Value]) -> Value:
        for each in self.outwards():
            if definitions := each.scope.functions.get(name):
                parameters, body = definitions[-1]
                if len(parameters) != len(operands):
                    raise refusal(word, f"{name}() takes {len(parameters)} arguments, not {len(operands)}")
                uses = Counter(token.text for token in tokens(body.name))
                pairs = zip(parameters, operands, strict=True)
                return self.value(body, {key: self._shared(each) if uses[key] > 1 else each for key, each in pairs})
        if name == "ddt" and len(operands) == 1:
            return self.slope(*operands)
        if name in ("idt", "sdt") and len(operands) in (1, 2):
            return self.integral(*operands)
        if name in _RANDOM and len(operands) == _RANDOM[name][0]:
            self.note(word, f"{name}() is random, and is taken at its mean")
            return operands[0] * _RANDOM[name][1]
        try:
            return (in_degrees if self.in_degrees else applied)(name, operands, self.dialect)
        except ValueError as error:
            raise refusal(word, str(error)) from None
