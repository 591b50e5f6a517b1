"""The numbers of a netlist that become a design's parameters."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..netlist_text.scopes import is_parameter_line
from ..netlist_text.statements import Statement
from ..netlist_text.words import Word, arguments
from ..schema.own_circuit import IDENTIFIER, own_parameter
from ..text.values import spice_number
from ..translation.dialect import Dialect, number_value
from .netlist_file import NetlistFile, Report

# What stands for a parameter in the template's text, until the user's own braces have been made harmless.
OPEN, CLOSE = "\x01", "\x02"
_UNITS = {"r": "ohm", "c": "F", "l": "H", "v": "V", "i": "A", "k": ""}
_USUAL_TOLERANCES = {"ohm": 0.01, "F": 0.1, "H": 0.1}
_PARASITICS = {"rser": "ohm", "rpar": "ohm", "lser": "H", "cpar": "F"}


@dataclass
class Value:
    amount: float
    unit: str = ""
    tolerance: float = 0.0
    is_a_part: bool = False


class Parameters:
    """`values` has them by name, and `of_parts` the name of each part's own."""

    def __init__(self, files: Sequence[NetlistFile], dialect: Dialect, report: Report) -> None:
        self.values: dict[str, Value] = {}
        self.of_parts: dict[str, str] = {}
        self._files, self._dialect, self._report = files, dialect, report
        self._declared: dict[str, str] = {}
        self._own = [(file, each) for file in files for each in file.top.statements]
        self._coupled = {
            word.name for _, each in self._own if each.keyword[0] == "k" for word in arguments(each).fields()
        }

    def take_declared(self, stepped: dict[str, float]) -> None:
        """A parameter that is `stepped` takes its first value, even if it had a formula or no line at all."""
        settings = [
            (file, each)
            for file, line in self._own
            if is_parameter_line(line)
            for each in arguments(line).settings()[1]
        ]
        formulas = []
        for name, (file, (key, given)) in {each.key.name: (file, each) for file, each in settings}.items():
            word = given.stripped(" \t,")
            value = Value(stepped[name]) if name in stepped else self._literal(word)
            if value:
                self._declared[name] = self._add(key.text, value, file, word)
            else:
                formulas.append(key.text)
        if formulas:
            self._report.add("Changed", f"these stay formulas of the other parameters: {', '.join(formulas)}")

    def add_stepped(self, name: str, first: float) -> str:
        self._declared[name.lower()] = self._add(name, Value(first))
        return self._declared[name.lower()]

    def declared(self, name: str) -> str | None:
        return self._declared.get(name.lower())

    def take_parts(self) -> None:
        for file, statement in self._own:
            if (letter := statement.keyword[0]) not in _UNITS:
                continue
            label, (head, settings) = _label(statement), arguments(statement).settings()
            words = [word for word in head.fields()[2:] if word.name != "dc"]
            is_plain = len(words) == 1 or (letter in "vi" and len(words) > 1 and words[1].name in ("ac", "load"))
            word = head.fields()[-1] if letter == "k" and words else words[0] if is_plain else None
            stated = next((self._literal(each.value) for each in settings if each.key.name == "tol"), None)
            usual = 0.0 if statement.keyword in self._coupled else _USUAL_TOLERANCES.get(_UNITS[letter], 0.0)
            if word and (value := self._literal(word)) and (value.amount or letter == "i"):
                value.unit, value.is_a_part = _UNITS[letter], True
                value.tolerance = value.tolerance or (stated.amount / 100 if stated and stated.amount < 100 else usual)
                self.of_parts[statement.keyword] = self._add(label, value, file, word)
            elif word and (name := self._declared.get(word.name.strip("{}' "))):
                self.values[name].unit = _UNITS[letter]
                self.values[name].tolerance = self.values[name].tolerance or usual
            for key, given in (each for each in settings if each.key.name in _PARASITICS and each.value.fields()):
                if (value := self._literal(word := given.fields()[0])) and value.amount:
                    self._add(f"{label}_{key.name}", Value(value.amount, _PARASITICS[key.name]), file, word)

    def take_line(self, supply: str) -> None:
        """Its rms voltage and its frequency, under the names that every design has for them."""
        for file, statement in (each for each in self._own if each[1].keyword == supply):
            words = arguments(statement).fields()
            at = next((index for index, word in enumerate(words) if index > 1 and word.name in ("sin", "sine")), None)
            peak, hertz = (*words[at + 2 : at + 4], None, None)[:2] if at else (None, None)
            if peak and (value := self._literal(peak)) and value.amount > 0:
                name = self._add("vac", Value(float(f"{value.amount / math.sqrt(2):.7g}"), "V"))
                file.fields[peak] = f"{OPEN}({_in_jinja(name)} * 2 ** 0.5) | spice{CLOSE}"
            if hertz and (value := self._literal(hertz)):
                self._add("fline", Value(value.amount, "Hz"), file, hertz)

    def entry(self, name: str) -> float | str | dict[str, Any]:
        """As short as the design file lets it be."""
        value = self.values[name]
        text = spice_number(value.amount, 12)
        table: dict[str, Any] = {"value": text if text[-1].isalpha() or len(text) > 7 else value.amount}
        usual = own_parameter(name, 1)
        wanted = {"unit": value.unit, "provenance": "bom" if value.is_a_part else usual.provenance}
        table |= {key: each for key, each in wanted.items() if each != getattr(usual, key)}
        is_positive = value.amount > 0 and value.unit in ("ohm", "F", "H", "Hz")
        if (usual.sign == "positive") != is_positive and (is_positive or value.amount <= 0 or not value.unit):
            table["sign"] = "positive" if is_positive else "any"
        table |= {"tolerance": f"{100 * value.tolerance:g}%"} if 0 < value.tolerance < 1 else {}
        return table if len(table) > 1 else table["value"]

    def _literal(self, word: Word) -> Value | None:
        """A number, or LTspice's mc() of two numbers."""
        text = word.name.strip("{}' ")
        drawn = re.fullmatch(r"mc\(([^,()]+),([^,()]+)\)", text.replace(" ", ""))
        try:
            amounts = [_signed(each, self._dialect) for each in (drawn.groups() if drawn else [text])]
        except ValueError:
            return None
        if not math.isfinite(amounts[0]):
            return None
        if re.fullmatch(r"[\d.]+(M|M[Oo][Hh][Mm]s?|F)", word.text) and not word.statement.text.isupper():
            scale = "femto" if "F" in word.text else "milli"
            self._report.add("Guessed", f"{word.text} is {scale}, as in any SPICE; check that this was meant", word)
        return Value(amounts[0], tolerance=amounts[-1] if drawn else 0.0)

    def _add(self, wanted: str, value: Value, file: NetlistFile | None = None, word: Word | None = None) -> str:
        name = re.sub(r"[^A-Za-z0-9_]", "_", wanted)[:34]
        name = name if IDENTIFIER.fullmatch(name) else f"p{name}"
        stem, taken = name, {each.lower() for each in self.values}
        name = next(
            each for n in range(len(taken) + 2) if (each := f"{stem}_{n + 1}" if n else stem).lower() not in taken
        )
        if name != wanted:
            self._report.add("Changed", f"{wanted} is the parameter {name}", word)
        self.values[name] = value
        if file and word:
            file.fields[word] = field_of(name, value.amount)
        return name


def field_of(name: str, amount: float) -> str:
    digits = "(12)" * (spice_number(amount) != spice_number(amount, 12))
    return f"{OPEN}{_in_jinja(name)} | spice{digits}{CLOSE}"


def _in_jinja(name: str) -> str:
    return f'p["{name}"]' if hasattr(dict, name) else f"p.{name}"


def _signed(text: str, dialect: Dialect) -> float:
    return -number_value(text[1:], dialect) if text.startswith("-") else number_value(text.removeprefix("+"), dialect)


def _label(statement: Statement) -> str:
    """PSpice and LTspice put a part's letter in front of its name."""
    return re.sub(r"(?i)^(\w)_(?=\1)|^\w\u00a7", "", statement.text.split()[0])
