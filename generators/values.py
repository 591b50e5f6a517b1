"""Numbers as engineers type them, and as SPICE reads them."""

import math
import re
import unicodedata
from decimal import Decimal

_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "Meg": 6, "G": 9}
_SUFFIXES = {exponent: suffix for suffix, exponent in _EXPONENTS.items()}
_SPELLINGS = {"K": "k", "U": "u", "N": "n", "P": "p", "g": "G", "R": "", "r": ""}
_UNIT_SPELLINGS = {"ohm": r"(?i:ohms?|Ω)", "Hz": r"(?i:hz)", "V": r"(?i:v(?:ac|dc|rms)?)", "H": "[Hh]"}
_ANY_UNIT = "|".join([*_UNIT_SPELLINGS.values(), "[AWFs%]"])
_PREFIX = r"(?i:meg)|[fpnumkGKUNPgRrM]"
_PLAIN = rf"(?P<number>[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{{1,3}})?) ?(?P<prefix>{_PREFIX})??"
_INFIX = rf"(?P<whole>\d+)(?P<prefix>{_PREFIX})(?P<fraction>\d+)"


def parse_value(text: str, unit: str | None = "") -> float:
    """Read `12n`, `4k7`, `0R22`, `2.2 µF` or `1Meg`. Raises ValueError, which says what to write instead.

    With `unit` None, any usual unit may follow.
    """
    cleaned = unicodedata.normalize("NFKC", text).strip().replace("\u03bc", "u").replace("\u2212", "-")
    unit_pattern = _ANY_UNIT if unit is None else _UNIT_SPELLINGS.get(unit, re.escape(unit))
    for form in (_PLAIN, _INFIX):
        if match := re.fullmatch(rf"{form} ?(?P<unit>{unit_pattern})?", cleaned):
            break
    else:
        hint = "use a point for decimals, with no separators" if "," in cleaned else "write it as 470, 4.7k, 4k7 or 12n"
        raise ValueError(f"{text!r} is not a number{' in ' + unit if unit else ''}; {hint}")
    parts = match.groupdict()
    number = parts.get("number") or f"{parts['whole']}.{parts['fraction']}"
    prefix = parts["prefix"] or ""
    if prefix == "M" and not re.fullmatch("ohms?|ω|hz", (parts["unit"] or "").lower()):
        raise ValueError(f"{text!r} is ambiguous, as SPICE reads M as milli; write {number}Meg or {number}m")
    prefix = "Meg" if prefix.lower() == "meg" or prefix == "M" else _SPELLINGS.get(prefix, prefix)
    value = float(Decimal(number).scaleb(_EXPONENTS[prefix]))
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is too large")
    return value


def spice_number(value: float, digits: int = 7) -> str:
    """Write a number with a suffix that ngspice and LTspice read alike."""
    if not math.isfinite(value):
        raise ValueError(f"{value} cannot go into a netlist")
    rounded = Decimal(f"{value:.{digits - 1}e}")
    if rounded == 0:
        return "0"
    exponent = 0 if rounded.adjusted() == -1 else rounded.adjusted() // 3 * 3
    if exponent not in _SUFFIXES:
        return f"{rounded.normalize():e}"
    return f"{rounded.scaleb(-exponent).normalize():f}{_SUFFIXES[exponent]}"
