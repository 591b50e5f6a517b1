"""The values in a statement: numbers, parameters and expressions, each checked as it is worked out.

ngspice has two evaluators with different functions and faults. One works out constants before the run, and the other
runs behavioural sources.
"""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from . import dialects
from .definitions import chosen_function, chosen_parameter
from .formulas import NEGATIVE_BASE, Formula, Operation, evaluate, has_two_readings, is_misread, vectors_of
from .instances import Instance
from .numbers import Quantity, is_number, read_number
from .syntax import CONDITIONS, POWERS, ExpressionError, Token, parse, tokens
from .words import Word

_SHARED = "abs sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp ln log log10 sqrt sgn ceil floor nint"
_BOTH = dict.fromkeys(_SHARED.split(), 1) | {"min": 2, "max": 2, "pow": 2, "pwr": 2, "ternary_fcn": 3}
_RANDOM = {"agauss": 3, "gauss": 3, "aunif": 2, "unif": 2, "limit": 2}
_CONSTANT = _BOTH | _RANDOM | dict.fromkeys(["sqr", "arctan", "int"], 1)
_BEHAVIOURAL = _BOTH | _RANDOM | {"pwl": 0}
_BEHAVIOURAL |= dict.fromkeys(["u", "u2", "uramp", "ddt", "eq0", "ne0", "gt0", "lt0", "ge0", "le0"], 1)
_BUILT_IN: dict[str, float | str] = {"time": "time", "pi": math.pi, "e": math.e, "temper": 27.0, "hertz": 0.0}
_VARIES = re.compile(r"(?i)\b(?:[vi]\s*\(|time\b|temper\b|hertz\b)")
_MOST_STEPS = 200_000

Steps = list[float | str | Operation]


def number(word: Word, where: Instance, quantity: Quantity = "", *, in_formula: bool = False) -> float:
    in_capitals = word.statement.text.isupper()
    read = read_number(word.text, quantity, in_formula=in_formula, in_capitals=in_capitals)
    # The author of a library in capitals who writes MEG knows SPICE's suffixes.
    is_trusted = in_capitals and where.caller and word.origin.path in where.top.files_with_meg
    if read.problem and is_trusted and re.fullmatch(r"[\d.]+(M|MOHMS?|F)", word.text):
        where.findings.note(
            word, f"{word.text} is taken for {'femto' if 'F' in word.text else 'milli'}, as in any SPICE"
        )
        return read_number(word.name).value
    if read.problem:
        where.findings.refuse(word, read.problem)
    elif read.respelled:
        where.findings.respell(word, read.respelled)
    return read.value


def field_value(word: Word, where: Instance, quantity: Quantity = "") -> float:
    """One field of an element or a model: a number, a parameter, or an expression in braces. NaN if not known."""
    if is_number(word.text):
        return number(word, where, quantity)
    if re.fullmatch(r"\{\0*\}|'\0*'|[^\W\d]\w*", word.outline):
        return constant(word, where, quantity)
    advice = "write a number, or the whole of an expression in one pair of braces"
    if word.text[:1] in "\u2212\u2013\u2014":
        advice = "write a plain minus sign, -"
    where.findings.refuse(word, f"ngspice cannot read {word.text[:40]} as a value; {advice}")
    return math.nan


def constant(word: Word, where: Instance, quantity: Quantity = "") -> float:
    """An expression that ngspice works out before the run, unless it varies."""
    return expression(word, where, behavioural=bool(_VARIES.search(word.text)), quantity=quantity)


def expression(word: Word, where: Instance, *, behavioural: bool, quantity: Quantity = "") -> float:
    """NaN if it depends on the run, or is refused."""
    reader = _Reader(where, behavioural, quantity if len(tokens(word.text.strip("{}'-"))) == 1 else "")
    try:
        formula = tuple(reader.steps(word))
        if reader.with_inner_braces:
            _check_braces(word, reader, formula)
    except RecursionError:
        where.findings.refuse(word, "its parameters or functions nest too deeply")
        return math.nan
    if vectors_of(formula):
        if has_two_readings(formula):
            where.findings.doubts.setdefault(formula, word)
        return math.nan
    if has_two_readings(formula) and is_misread(formula):
        where.findings.refuse(word, NEGATIVE_BASE)
    return math.nan if any(step != step for step in formula) else float(evaluate(formula))


def parameter(word: Word, where: Instance) -> float:
    name = word.name
    holder, definitions = where.find(name, lambda scope: scope.parameters)
    # A subcircuit may define a parameter from the outer one of the same name.
    while name in holder.pending and holder.caller:
        holder, definitions = holder.caller.find(name, lambda scope: scope.parameters)
    if name in holder.values:
        return holder.values[name]
    if name in holder.pending:
        where.findings.refuse(word, f"{word.text} is defined by itself")
    elif definitions:
        holder.pending.add(name)
        holder.values[name] = constant(chosen_parameter(definitions, holder).stripped(" \t,"), holder)
        holder.pending.remove(name)
        return holder.values[name]
    elif name in dialects.NAMES:
        where.findings.foreign.add(word)
    else:
        where.refuse_unknown(word, "parameter", lambda scope: scope.parameters)
    return math.nan


def _check_braces(word: Word, reader: "_Reader", formula: Formula) -> None:
    """In a behavioural source and in a function, ngspice takes braces for spaces."""
    samples = {name: np.random.default_rng(seed).uniform(0, 3, 16) for seed, name in enumerate(vectors_of(formula))}
    reader.drops_braces = True
    meant, read = (evaluate(each, samples.__getitem__) for each in (formula, tuple(reader.steps(word))))
    if not np.allclose(meant, read, rtol=1e-9, atol=0, equal_nan=True):
        problem = "ngspice drops the braces within this expression, which changes its value; write ( ) for { }"
        reader.where.findings.refuse(reader.with_inner_braces[0], problem)


class _Reader:
    def __init__(self, where: Instance, behavioural: bool, quantity: Quantity) -> None:
        self.where, self._behavioural, self._quantity = where, behavioural, quantity
        self._refuse, self._foreign = where.findings.refuse, where.findings.foreign.add
        self._budget = _MOST_STEPS
        self.with_inner_braces: list[Word] = []
        self.drops_braces = False

    def steps(self, word: Word, given: Mapping[str, Steps] | None = None) -> Steps:
        """`given` holds the arguments, if the word is a function's body."""
        text = word.text
        # A source that is all one pwl() has its braces worked out first.
        loses_braces = given is not None or (self._behavioural and not word.name.startswith("pwl("))
        if loses_braces and re.search("[{}']", re.sub(r"\{\w+\}", "name", text)[1:-1]):
            self.with_inner_braces.append(word)
            text = re.sub("[{}']", " ", text) if self.drops_braces else text
        try:
            postfix = parse(text)
        except ExpressionError as error:
            if (sign := word.part(error.at, error.at + 1)).text in ("&", "|", "~"):
                self._foreign(sign)
            else:
                self._refuse(sign, str(error))
            return [math.nan]
        if not self._behavioural:
            self._check_minus_signs(word)
        stack: list[Steps] = []
        for token in postfix:
            here = word.part(token.start, token.end)
            operands = [stack.pop() for _ in range(token.operands)][::-1]
            if token.kind == "number":
                in_formula = not (self._behavioural and here.name.endswith("mil"))
                stack.append([number(here, self.where, self._quantity, in_formula=in_formula)])
            elif token.kind == "name":
                stack.append(list(given[here.name]) if given and here.name in given else [self._name(here)])
                self._budget -= len(stack[-1])
            elif token.kind == "probe":
                stack.append(self._probe(here))
            else:
                stack.append((self._call if token.kind == "call" else self._operator)(here, operands))
            self._budget -= 1
            if self._budget < 0 and given:
                return [math.nan]
        return stack[0]

    def _check_minus_signs(self, word: Word) -> None:
        """After an operator, ngspice gives a minus sign to the next number that it meets, wherever that is."""
        found = [*tokens(word.text), Token("name", "", 0)]
        for before, minus, operand, after in zip(found, found[1:], found[2:], found[3:], strict=False):
            follows_operator = before.kind == "operator" and before.text not in "(){}',"
            if minus.text == "-" and follows_operator and (operand.kind != "number" or after.text in POWERS):
                problem = f"ngspice misplaces a minus sign after {before.text}; write it in brackets, as in a*(-b)"
                self._refuse(word.part(minus.start, minus.end), problem)

    def _name(self, word: Word) -> float | str:
        if not (self._behavioural and word.name in _BUILT_IN):
            return parameter(word, self.where)
        own = _BUILT_IN[word.name]
        if self.where.find(word.name, lambda scope: scope.parameters)[1]:
            defined = parameter(word, self.where)
            if isinstance(own, str) or not math.isclose(defined, own, rel_tol=1e-3):
                self._refuse(word, f"ngspice takes its own {word.name} here, not the parameter; rename the parameter")
        return own

    def _probe(self, word: Word) -> Steps:
        names = [name.strip() for name in word.name.partition("(")[2][:-1].split(",")]
        if word.name[0] == "i":
            prefix = self.where.prefix
            return [f"i({names[0][:1]}.{prefix}{names[0]})" if prefix else f"i({names[0]})"]
        self.where.probed += [(word, name) for name in names]
        nodes: Steps = [self.where.node_in_run(name) for name in names[:2]]
        return nodes if len(nodes) == 1 else [*nodes, Operation("-", 2)]

    def _operator(self, word: Word, operands: Sequence[Steps]) -> Steps:
        lasts = [each[-1] for each in operands]
        if word.text == "^" and all(isinstance(last, Operation) and last.name in CONDITIONS for last in lasts):
            self._foreign(word)
        if self._behavioural and word.text in ("%", "\\", "="):
            advice = "write ==" if word.text == "=" else "write it with floor(a/b)"
            self._refuse(word, f"a behavioural expression has no {word.text}; {advice}")
        return _applied("unsigned power" if word.text in POWERS else word.text, operands)

    def _call(self, word: Word, operands: Sequence[Steps]) -> Steps:
        name = word.name
        holder, definitions = self.where.find(name, lambda scope: scope.functions)
        if definitions:
            parameters, body = chosen_function(definitions, holder)
            if len(parameters) == len(operands):
                return self.steps(body, dict(zip(parameters, operands, strict=True)))
        known = _BEHAVIOURAL if self._behavioural else _CONSTANT
        wanted = len(parameters) if definitions else known.get(name)
        # ngspice's own limit() is a random tolerance, with two arguments.
        if name in dialects.FUNCTIONS and not definitions and (wanted is None or (name, len(operands)) == ("limit", 3)):
            self._foreign(word)
        elif wanted is None:
            advice = f"; {dialects.ADVICE[name]}" if name in dialects.ADVICE else ""
            self._refuse(word, f"ngspice has no function {word.text}() here{advice}")
        elif len(operands) != wanted and (definitions or name != "pwl"):
            advice = "; nest them, and use a point for decimals" if name in ("min", "max") else ""
            self._refuse(word, f"{word.text}() takes {wanted} and not {len(operands)} arguments{advice}")
        elif name in _RANDOM:
            self.where.findings.note(word, f"{word.text}() draws a random value, so the result is only one sample")
            return operands[0]
        else:
            behavioural = {"pow": "unsigned power", "pwr": "signed power"} if self._behavioural else {}
            return _applied(behavioural.get(name, name), operands)
        return [math.nan]


def _applied(name: str, operands: Sequence[Steps]) -> Steps:
    steps = operands[0] if operands else []
    for each in operands[1:]:
        steps += each
    steps.append(Operation(name, len(operands)))
    return steps
