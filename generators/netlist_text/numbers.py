"""A number's spelling: what ngspice makes of it, and whether that can be what was meant."""

import math
import re
from functools import lru_cache
from typing import Literal, NamedTuple

# What a number stands for, as far as its place shows. A `small` one is never in the millions.
Quantity = Literal["", "ohm", "F", "H", "V", "A", "s", "Hz", "saturation current", "small"]

DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"([+-]?{DIGITS})(.*)", re.DOTALL)
_SCALES = {"t": 1e12, "g": 1e9, "meg": 1e6, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_PREFIX = re.compile(r"meg(?:a(?=..|$))?|tera|giga?|kilo|nano|pico|femto|[tgkmunpf]|")
_AMPERES = r"a(?:mps?|mperes?|dc|pk)?"
_UNIT = re.compile(
    rf"{_AMPERES}|ohms?|\u03c9|r|v(?:olts?|dc|pk?)?|f(?:d|arads?)?|h(?:y|enrys?|enries)?|hz|hertz|s(?:ecs?|econds?)?"
    r"|w(?:atts?|b)?|\u00b0?c|\u00b0|deg(?:rees?|c)?|[jm]|ev|mhos?"
)
_NOT_UNITS = {
    "x": "X is mega only in HSPICE; write {}Meg",
    "db": "write the ratio itself",
    "%": "write a fraction",
    **dict.fromkeys(["vac", "vrms", "vpp", "aac", "arms", "app"], "write the peak value, in SIN(0 peak frequency)"),
}
_NEVER_MEGA = ("F", "H", "V", "A", "s", "saturation current", "small")


class Number(NamedTuple):
    """`respelled` is the same value in a form that every ngspice reads."""

    value: float
    problem: str = ""
    respelled: str = ""


def is_number(text: str) -> bool:
    return bool(_NUMBER.match(text))


def is_suffix(text: str) -> bool:
    """A scale or a unit that has come apart from its number."""
    lower = _plain(text)
    rest = _PREFIX.sub("", lower, count=1)
    return bool(lower and (not rest or _UNIT.fullmatch(rest) or _UNIT.fullmatch(lower)))


@lru_cache(maxsize=4096)
def read_number(text: str, quantity: Quantity = "", *, in_formula: bool = False, in_capitals: bool = False) -> Number:
    """`in_capitals` says that the statement has no small letters, so that its M says nothing by being large."""
    found = _NUMBER.match(text)
    assert found
    digits, suffix = found.groups()
    lower = _plain(suffix)
    prefix = lower.removesuffix(unit := _PREFIX.sub("", lower, count=1))
    value = float(digits) * _SCALES.get("meg" if prefix.startswith("meg") else prefix[:1], 1.0)

    def misread(advice: str) -> Number:
        return Number(math.nan, f"ngspice misreads {text}{advice}")

    if not math.isfinite(value):
        return Number(math.nan, f"{text} is too large; check its exponent")
    if "\u03bc" in suffix:
        # ngspice knows the micro sign, but not the Greek letter that looks the same.
        plain = read_number(text := text.replace("\u03bc", "u"), quantity, in_formula=in_formula)
        return plain._replace(respelled=plain.respelled or text)
    if not suffix or (not float(digits) and lower.isalpha()):
        return Number(value)
    if not in_formula and re.fullmatch(r"d[+-]?[0-9]{1,2}", lower) and "e" not in digits.lower():
        return Number(float(digits + lower.replace("d", "e")))
    if lower in ("mil", "mils") and quantity in ("", "small") and not in_formula:
        return Number(value * 0.0254)
    if lower.startswith("mi"):
        return misread(f"; write {digits}m for milli, {digits}u for micro, or {float(digits) * 25.4:g}u for mils")
    if marked := re.fullmatch(r"(meg|[tgkmunpfrvah])([0-9]+)([a-z\u03c9]*)", lower):
        if not (in_formula or int(marked[2][:99]) or suffix[0] in "MFAa"):
            return Number(value)
        scale = "Meg" if suffix[0] == "M" else marked[1] * (marked[1] in _SCALES)
        return misread(f"; write {digits}.{marked[2]}{scale}" if digits.isdecimal() else "; write it as in 4.7k")
    if advice := _NOT_UNITS.get(unit) or _NOT_UNITS.get(lower):
        return misread(f"; {advice.format(digits)}")
    if prefix == "f" and _may_be_farads(digits, suffix, quantity):
        return misread(f", as F is femto in SPICE; write {digits} for farads, or {digits}f for femto")
    if lower[0] == "a":
        return _amperes_or_atto(text, digits, suffix, quantity)
    if unit and not _UNIT.fullmatch(unit) and (prefix or in_formula or not re.fullmatch("[a-z]+", unit)):
        if re.search(r"[-+*/^{]", unit):
            return misread("; put the whole of an expression in one pair of braces")
        if "\u2212" in unit or "\u2013" in unit:
            return misread("; write a plain minus sign, -")
        product = ", and * between factors" if in_formula else ""
        return misread(f" as {value:g}; write it as in 4.7k, 10u or 2.2e-3{product}")
    if prefix == "m" and _may_be_mega(suffix, unit, in_capitals and quantity in _NEVER_MEGA):
        other = f"{digits}u for micro" if unit[:1] == "f" else f"{digits}Meg for mega"
        return misread(f", as M is milli in SPICE; write {other}, or {digits}m for milli")
    return Number(value)


def _plain(suffix: str) -> str:
    return suffix.lower().replace("\u00b5", "u").replace("\u03bc", "u")


def _may_be_mega(suffix: str, unit: str, is_surely_milli: bool) -> bool:
    if unit in ("hz", "hertz", "fd"):
        return suffix != "mHz"
    # Nobody means megavolts, megaamperes, megahenries or megaseconds.
    return suffix[0] == "M" and not (is_surely_milli and unit != "f") and not re.match("[vahsm]", unit)


def _may_be_farads(digits: str, suffix: str, quantity: Quantity) -> bool:
    if suffix.lower() != "f":
        return suffix.lower() in ("fd", "farad", "farads")
    is_scaled = "e" in digits.lower() and abs(float(digits)) < 1e-3
    return is_scaled or (suffix == "F" and quantity in ("", "F"))


def _amperes_or_atto(text: str, digits: str, suffix: str, quantity: Quantity) -> Number:
    """ngspice 39 takes an A for a unit, and later versions take it for 1e-18."""
    is_current = quantity == "A" or (quantity == "saturation current" and abs(float(digits)) < 1e-3)
    if re.fullmatch(_AMPERES, suffix.lower()) and (is_current or (not quantity and suffix != "a")):
        return Number(float(digits), respelled=digits)
    if quantity == "saturation current" and suffix == "a":
        return Number(float(digits) * 1e-18, respelled=f"{float(digits) * 1e-18:.12g}")
    advice = f"write {float(digits) * 1e-18:g} for atto, or {digits} for amperes"
    return Number(math.nan, f"ngspice misreads {text}, as only some versions take the a for atto; {advice}")
