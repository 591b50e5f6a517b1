"""An element's line as it is being translated, and the `.model` that it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..netlist_text.models import is_label
from ..netlist_text.numbers import is_number
from ..netlist_text.statements import Statement
from ..netlist_text.words import Setting, Word, arguments
from .context import Context, only_definition, refusal
from .dialect import CELSIUS

_TOLERANCE = re.compile(r"(?i)\b(?:dev|lot)(?:/\w+)*[\s=]+[\d.]+\w*\s*%?")
_FLAGS = ("pchan", "nchan", "noiseless")
_ALIASES = {"t_measured": "tnom", "cj0": "cjo", "vt0": "vto"}


@dataclass
class Card:
    """A `.model`. Whoever translates it takes out of `values` what it deals with. `labels` are for catalogues."""

    path: str
    name: Word
    kind: str
    values: dict[str, float] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    is_p_channel: bool = False
    celsius: float = CELSIUS

    def warming(self) -> float:
        """How far the part is above the temperature at which it was measured."""
        return self.values.get("t_abs", self.celsius) - self.values.get("tnom", CELSIUS)


def read_card(name: Word, where: Context) -> Card:
    holder, definitions = where.find(name, "model", lambda scope: scope.models)
    rest = arguments(statement := only_definition(definitions))
    own, *words = rest.find_all(r"[^\s,()=:{]+")
    if not words:
        raise refusal(own, "give the model's type")
    card, last = Card(holder.prefix + own.name, own, words[0].name), words[0]
    if card.kind == "ako" and len(words) > 1:
        base, last = read_card(words[1], holder), words[1]
        card = Card(card.path, own, base.kind, base.values, base.labels, base.is_p_channel)
        last = next((word for word in words[2:3] if word.name == base.kind), last)
    card.celsius = where.circuit.celsius
    if card.kind in ("vdmosn", "vdmosp"):
        card.kind, card.is_p_channel = "vdmos", card.kind == "vdmosp"
    card.is_p_channel |= any(word.name == "pchan" for word in words)
    # Tolerances for a Monte Carlo run are blanked, which keeps every word in its place.
    text = _TOLERANCE.sub(lambda each: " " * len(each[0]), statement.text)
    # LTspice lets braces stand for the brackets.
    text = re.sub(r"\{(\s*\w+\s*=(?!=).*)\}(\s*)$", r"(\1)\2", text) if "=" not in statement.outline else text
    plain = Statement(text, statement.pieces, statement.origins)
    head, settings = Word(plain, last.end, rest.end).settings()
    pairs = _without_equals(head.fields())
    for key, given in settings:
        if is_label(key.name, card.kind):
            card.labels[key.name] = "".join(word.name for word in given.fields()[:1])
        elif key.name == "version":
            card.values[key.name] = float(next(iter(re.findall(r"\d+\.?\d?", given.text)), 0))
        else:
            value = first_value(Setting(key, given))
            pairs += [Setting(key, value), *_without_equals(given.after(value).fields())]
    for key, value in pairs:
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,30}", key.name):
            raise refusal(key, f"{key.text[:40]} is not a parameter's name")
        amount = holder.number(value)
        # No junction has a saturation current of whole amperes.
        is_atto = key.name in ("is", "isr") and re.fullmatch(r"[\d.]+a", value.name) and amount >= 1e-3
        card.values[_ALIASES.get(key.name, key.name)] = amount * 1e-18 if is_atto else amount
    return card


def first_value(setting: Setting) -> Word:
    """Without braces, an expression reaches to the next space or comma outside its own brackets."""
    key, given = setting
    depth = 0
    for mark in given.find_all(r"[()\s,]"):
        depth += {"(": 1, ")": -1}.get(mark.text, 0)
        if depth < 0 or (not depth and mark.text != ")"):
            given = given.before(mark)
            break
    if not given.text:
        raise refusal(key, f"{key.text} has no value")
    return given


def _without_equals(words: Sequence[Word]) -> list[Setting]:
    """`N 1.9` is as good as `N=1.9`."""
    words = [word for word in words if word.name not in _FLAGS]
    for index, word in enumerate(words):
        is_value = is_number(word.text) or word.text[0] == "{"
        if is_value != bool(index % 2) or (index == len(words) - 1 and not is_value):
            raise refusal(word, f"cannot read {word.text[:40]} here; write each parameter as name=value")
    return [Setting(*pair) for pair in zip(words[::2], words[1::2], strict=True)]


@dataclass
class Part:
    """`nodes` are flat, and `rest` is the line after them. Each of `settings` must be taken, or the line is refused."""

    where: Context
    path: str
    letter: str
    nodes: list[str]
    rest: Word
    settings: dict[str, Setting] = field(default_factory=dict)

    def words(self, text: Word | None = None) -> list[Word]:
        """The fields before the first `key=`, from which on the text is read into `settings`."""
        head, settings = (text or self.rest).settings()
        self.settings |= {each.key.name: each for each in settings if not is_label(each.key.name, self.letter)}
        return [word for word in head.fields() if word.name != "noiseless"]

    def take(self, key: str, default: float = 0.0) -> float:
        if key not in self.settings:
            return default
        value = first_value(setting := self.settings.pop(key))
        for extra in setting.value.after(value).fields():
            if extra.name not in ("noiseless", "off", "load", "linear", "asym"):
                raise refusal(extra, f"cannot read {extra.text[:40]} after the value of {setting.key.text}")
        return self.where.number(value)

    def add(self, letter: str, role: str, nodes: Sequence[str], value: str | float) -> None:
        """One of the further elements that it takes to make the part."""
        self.where.circuit.add(letter, f"{self.path}.{role}", nodes, value)

    def put_in_series(self, letter: str, role: str, value: float, pin: int = 0) -> None:
        if value:
            inner = self.where.new_node(f"{self.path}.{role}")
            self.add(letter, role, (self.nodes[pin], inner), value)
            self.nodes[pin] = inner

    def put_across(self, letter: str, role: str, value: float) -> None:
        if value:
            self.add(letter, role, self.nodes[:2], value)
