"""ngspice's own A devices. Those that read no file and start no program are written again with flat names."""

import re

from ..netlist_text.words import Word, arguments
from .context import only_definition, refusal
from .fields import Part
from .terms import number_text

# They hold no state, so a run can be stopped and carried on.
STATELESS = frozenset("gain summer mult divide limit climit ilimit pwl aswitch pswitch sidiode zener".split())  # noqa: SIM905
_OTHERS = re.compile(
    r"d_(buffer|inverter|n?and|x?n?or|tristate|pull(up|down)|open_[ce]|(d|jk|t|sr)ff|(d|sr)latch|fdiv|osc|pwm)"
    r"|(adc|dac)_bridge|int|d_dt|s_xfer|slew|hyst|sine|square|triangle|oneshot|core|lcouple|delay"
)
_TWO_TERMINAL = ("sidiode", "zener")
_PORT = r"%\w+|[\[\]()~]|[^\s,\[\]()~%]+"
_FIELD = r"[\[\]]|[^\s,\[\]()]+"


def instance(part: Part) -> None:
    where, (*ports, name) = part.where, part.rest.find_all(_PORT) or [part.rest]
    holder, definitions = where.find(name, "model", lambda scope: scope.models)
    head, settings = arguments(only_definition(definitions)).settings()
    kind = "".join(word.name for word in head.fields()[1:2])
    if not where.circuit.is_whole or not (kind in STATELESS or _OTHERS.fullmatch(kind)):
        raise refusal(name, f"the code model {kind[:30]} cannot be translated")

    def value(word: Word) -> str:
        return word.name if word.name in ("[", "]", "true", "false") else number_text(holder.number(word))

    given = []
    for key, text in settings:
        if not re.fullmatch(r"\w+", key.name, re.ASCII):
            raise refusal(key, f"{key.text[:40]} is not a parameter's name")
        given.append(f"{key.name}={' '.join(map(value, text.find_all(_FIELD)))}")
    model = where.circuit.add_model(holder.prefix + name.name, kind, {}, name.origin, " ".join(given))
    words, senses_a_source = [], False
    for port in ports:
        if re.fullmatch(r"%[a-z]+|[\[\]()~]|null", port.name):
            senses_a_source = port.name == "%vnam"
            words.append(port.name)
        else:
            words.append(
                where.circuit.name("V_", where.prefix + port.name) if senses_a_source else where.node(port.name)
            )
    if kind in _TWO_TERMINAL and len(words) == 2:
        where.circuit.pins[part.path] = words
        where.circuit.add("A", part.path, words, model)
    else:
        where.circuit.add("A", part.path, (), " ".join([*words, model]).replace("~ ", "~"))
