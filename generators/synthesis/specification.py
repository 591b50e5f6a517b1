"""What a designer asks of a driver."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..schema.parameter import read_number
from ..text.errors import InputError, unknown
from ..text.toml_file import blamed


class _Input(NamedTuple):
    unit: str
    lowest: float
    highest: float
    beyond: str


_MAINS = _Input("V", 80, 350, "that is the mains for which the bias supply and the switches are rated")
_DC = _Input("V", 10, 600, "there is no topology here for another supply")
_STRING = _Input("V", 6, 400, "the feedback needs 6 V, and the output capacitor is an electrolytic")
INPUTS = {
    "vac_min": _MAINS,
    "vac_max": _MAINS,
    "fline": _Input("Hz", 45, 65, "the loops are sized for 50 or 60 Hz"),
    "vin_min": _DC,
    "vin_max": _DC,
    "vout": _STRING,
    "vout_min": _STRING,
    "iout": _Input("A", 0.01, 20, 'it is in amperes, so write 700 mA as "700m"'),
    "pf_min": _Input("", 0, 0.998, "no line filter leaves more; write 90 % as 0.9"),
    "ripple_max": _Input("A", 1e-5, 200, "no driver is free of ripple"),
    "tamb": _Input("degC", -40, 95, "it is in degrees Celsius, and the electrolytics are rated for 105"),
}
_LEAST_WATTS, _MOST_WATTS, _WIDEST_WINDOW = 2, 400, 3


@dataclass(frozen=True)
class Specification:
    """`low` and `high` are the supply's range, rms on the mains. A DC supply has an `fline` of 0.

    `ripple_max` is in amperes, peak to peak. It and `pf_min` are None unless they were asked for.
    """

    low: float
    high: float
    fline: float
    vout: float
    vout_min: float
    iout: float
    pf_min: float | None = None
    ripple_max: float | None = None
    tamb: float = 25.0

    @property
    def supply(self) -> str:
        return "vac" if self.fline else "vin"

    @property
    def watts(self) -> float:
        return self.vout * self.iout

    @property
    def window(self) -> float:
        return self.vout / self.vout_min

    @property
    def peaks(self) -> tuple[float, float]:
        crest = math.sqrt(2) if self.fline else 1
        return crest * self.low, crest * self.high

    @property
    def led_ohms(self) -> float:
        """Assumed. It is the shortest string's, which has the most ripple."""
        return float(f"{0.12 * self.vout_min / self.iout:.2g}")

    def __str__(self) -> str:
        def span(low: float, high: float) -> str:
            return f"{low:g} V" if low == high else f"{low:g}-{high:g} V"

        supply = span(self.low, self.high) + (f" at {self.fline:g} Hz" if self.fline else " DC")
        return f"{supply} to {span(self.vout_min, self.vout)} at {self.iout:g} A"


def read_specification(given: Mapping[str, float | str]) -> Specification:
    values, places, is_share = dict[str, float](), dict[str, str](), False
    for key, text in given.items():
        name, place = key.strip().lower(), f"--set {key}={text}"
        if name not in INPUTS:
            raise unknown("input of design", key, INPUTS, place)
        unit, lowest, highest, beyond = INPUTS[name]
        if name == "ripple_max" and (is_share := str(text).strip().endswith("%")):
            unit = "%"
        with blamed(place):
            values[name], places[name] = read_number(text, unit), place
            if not lowest <= values[name] <= highest:
                raise ValueError(f"{name} must lie between {lowest:g} and {highest:g}: {beyond}")
    supply = _supply_of(values)
    for lower, higher in ((f"{supply}_min", f"{supply}_max"), ("vout_min", "vout")):
        if values.get(lower, 0) > values[higher]:
            raise InputError(f"{places[lower]}: it is above {higher}, which is {values[higher]:g} V")
    ripple, iout = values.get("ripple_max"), values["iout"]
    # No current ripples by more than twice its mean, so a larger number can only be in per cent.
    if ripple and (is_share or ripple > 2 * iout):
        ripple = float(f"{ripple * iout / 100:.6g}")
    ends, fline = (values[f"{supply}_min"], values[f"{supply}_max"]), values.get("fline", 50.0 * (supply == "vac"))
    output = values["vout"], values.get("vout_min", values["vout"]), iout
    found = Specification(*ends, fline, *output, values.get("pf_min"), ripple, values.get("tamb", 25.0))
    require(
        _LEAST_WATTS <= found.watts <= _MOST_WATTS,
        f"vout times iout is {found.watts:.4g} W, and these topologies serve {_LEAST_WATTS} to {_MOST_WATTS} W",
    )
    require(found.window <= _WIDEST_WINDOW, f"vout_min must be at least 1/{_WIDEST_WINDOW} of vout")
    return found


def require(holds: bool, why: str) -> None:
    if not holds:
        raise InputError(f"the specification is impossible: {why}")


def _supply_of(values: Mapping[str, float]) -> str:
    of_dc, of_mains = (sorted(values.keys() & names) for names in ({"vin_min", "vin_max"}, _OF_THE_MAINS))
    if of_dc and of_mains:
        raise InputError(f"{of_dc[0]} is for a DC supply, and {of_mains[0]} for the mains; give one or the other")
    supply = "vin" if of_dc else "vac"
    if missing := [name for name in (f"{supply}_min", f"{supply}_max", "vout", "iout") if name not in values]:
        raise InputError(
            f"the specification lacks {', '.join(missing)}. Write it as --set vac_min=90 --set vac_max=264 "
            "--set vout=48 --set iout=0.7, or with vin_min and vin_max for a DC supply"
        )
    return supply


_OF_THE_MAINS = {"vac_min", "vac_max", "fline", "pf_min"}
