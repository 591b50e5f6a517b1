"""What a header's names mean for a design."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches

from ...generators.design import CONDITIONS, Design
from ..quantities import QUANTITIES
from .sheets import quoted
from .units import read_unit

BENCH = "operating-point"
SUPPLIES = ("vac", "vin")
# Compared in lower case, without spaces and signs. AN-1169's text has "lout" for Iout.
_ALIASES = {
    "vac": "vacin vinac vinrms uac vline linevoltage vmains mains mainsvoltage",
    "vin": "vdc vdcin vindc uin inputvoltage supplyvoltage",
    "fline": "linefrequency mainsfrequency fmains fac",
    "dim": "vdim dimvoltage",
    "pin": "inputpower powerin",
    "pout": "outputpower powerout po pled",
    "efficiency": "eff effy eta \u03b7",
    "pf": "powerfactor \u03bb",
    "thd": "thdi ithd athd",
    "fsw": "fs switchingfrequency",
    "vout": "vo uout outputvoltage vlamp lampvoltage",
    "iout": "lout io outputcurrent iled ilamp lampcurrent",
    "vbus": "busvoltage",
    "vbus_ripple": "busripple",
    "iout_ripple": "ledripple",
    "fout": "outputfrequency",
}
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Meaning:
    """A `measured` quantity, or else a parameter that the column sets. `written_unit` is the header's."""

    name: str
    unit: str
    measured: bool
    written_unit: str = ""


class Vocabulary:
    """The names that a table for this design may use."""

    def __init__(self, design: Design) -> None:
        self._parameters = {name.lower(): Meaning(name, each.unit, False) for name, each in design.parameters.items()}
        self._known: dict[str, Meaning] = {}
        for meaning in (*self._parameters.values(), *_measured(design)):
            self._known[_key(meaning.name)] = meaning
        present = {meaning.name: meaning for meaning in self._known.values()}
        if present.keys() & set(SUPPLIES):
            # The other kind of supply is known too, so that it is questioned and not ignored.
            present = {name: Meaning(name, "V", False) for name in SUPPLIES} | present
        for name in present.keys() & _ALIASES.keys():
            for alias in (name, *_ALIASES[name].split()):
                self._known.setdefault(_key(alias), present[name])

    @property
    def measured(self) -> list[str]:
        return list(dict.fromkeys(meaning.name for meaning in self._known.values() if meaning.measured))

    def meaning(self, header: str) -> Meaning | None:
        """Of `Pin`, `Pin (W)`, `Pin [W]`, `Pin/W`, `Pin_W`, `Pin in W`, `Eff%` or `set R37`."""
        if not header or len(header) > _LONGEST_NAME:
            return None
        text = " ".join(unicodedata.normalize("NFKC", header).split())
        forced = text.lower().startswith("set ")
        text = text[4:] if forced else text
        for name, unit, bracketed in _splits(text):
            found = self._parameters.get(name.strip().lower()) if forced else self._known.get(_key(name))
            if not found:
                continue
            fits = read_unit(unit, found.unit)
            if fits and fits.kind == "pp" and found.measured:
                found = self._known.get(_key(f"{found.name}_pp"), found)
            # T1 or L2 alone is as likely a thermocouple on that part as the part's value.
            if not (found.measured or forced or fits or found.name[0].islower() or "_" in found.name):
                return None
            if fits or bracketed or not unit:
                return Meaning(found.name, found.unit, found.measured, unit.strip())
        return None

    def hint(self, header: str) -> str:
        """For a column that means nothing."""
        name = re.split(r"[(\[]", header[:_LONGEST_NAME])[0].strip()
        if name.lower() in self._parameters:
            return f" (to set that part, name it {quoted('set ' + name)})"
        common = {key: each.name for key, each in self._known.items() if each.measured or each.name in CONDITIONS}
        if _key(name) in ("f", "freq", "frequency"):
            return " (name it Fs or fline, if it is one of them)"
        near = get_close_matches(_key(name), common, n=1, cutoff=0.8)
        return f" (is it {common[near[0]]}?)" if near else ""


def _measured(design: Design) -> list[Meaning]:
    declared = design.own.benches[BENCH].measures if design.own else {}
    units = {name: unit for name, (unit, _) in QUANTITIES.items()}
    units |= {name: measure.unit for name, measure in declared.items()}
    absent = {"pf", "thd"} - declared.keys() if design.own and "fline" not in design.parameters else set()
    # On a bench, "duty" is the switch's. Here it is the share of the time that the driver runs.
    absent |= {"duty"} - declared.keys()
    return [Meaning(name, units.get(name, ""), True) for name in design.quantities(BENCH) if name not in absent]


def _key(name: str) -> str:
    return re.sub(r"[\s_.:#*$-]", "", name.lower())


def _splits(text: str) -> list[tuple[str, str, bool]]:
    """Each way to read the text as a name and a unit, and whether brackets mark that unit."""
    if match := re.fullmatch(r"(.*?)[(\[{](.*)[)\]}]", text):
        return [(match[1], match[2], True)]
    gaps = list(re.finditer(r" in |[ _/,-]+|(?=%)", text, re.IGNORECASE))[-3:]
    return [(text, "", False), *((text[: gap.start()], text[gap.end() :], False) for gap in gaps)]
