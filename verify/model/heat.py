"""Each part's temperature, from its loss and its path to the air, with the losses that those temperatures give."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...generators.schema.design import Design
from ...generators.stages import kinds
from ..spice.errors import UnsettledError

if TYPE_CHECKING:
    from .settled import Settled

# The parts' models hold between these, in degrees Celsius.
COLDEST, HOTTEST = -60.0, 250.0
_MOST_ROUNDS = 8
# A part is simulated again unless it ends within this of where it was simulated: kelvins, and a share of its rise.
_CLOSE = 3.0, 0.05
# For a part with no figures: its highest temperature, its thermal resistance in a usual package, and the loss, as a
# share of the board's power, for which it has been given enough cooling to rise by no more than the last figure.
_USUAL = {
    **dict.fromkeys(("mosfet", "igbt", "diode", "zener"), (150.0, 62.0, 0.025, 60.0)),
    **dict.fromkeys(("inductor", "transformer", "ignitor"), (130.0, 80.0, 0.01, 40.0)),
}
# A resistor takes its rated power up to the first of these, and none at the second.
_DERATED = 70.0, 155.0
# An electrolytic's core rises by this much with its rated ripple.
RIPPLE_RISE = 5.0
_ELECTROLYTIC_FARADS, _WITH_AN_ESR = 22e-6, 4.7e-6
# What a can gives off, in W/K for each square centimetre.
_CAN_COOLING = 2e-3


@dataclass(frozen=True)
class HeatPath:
    """`rth` is in K/W and `tmax` in degrees Celsius. `why` says where that limit comes from."""

    kind: str
    rth: float
    tmax: float
    why: str
    rth_is_assumed: bool


@dataclass(frozen=True)
class Warm:
    """A point with its parts' temperatures. The `runaways` have no steady one, and are shown at their last."""

    point: "Settled"
    paths: Mapping[str, HeatPath]
    temperatures: Mapping[str, float]
    runaways: Mapping[str, tuple[float, float]]


def heat_paths(design: Design) -> dict[str, HeatPath]:
    """For the power semiconductors, the wound parts, the electrolytics, and the resistors that have a power rating."""
    return {part: path for part, kind in parts_of(design) if (path := _path(design, part, kind))}


def parts_of(design: Design) -> Iterator[tuple[str, str]]:
    for stage in design.stages:
        for role, parts in stage.parts.items():
            yield from ((part, kinds()[stage.kind].roles[role].part) for part in parts)


def warmed(design: Design, settle: Callable[[Design], "Settled"]) -> Warm:
    """Settle, heat each part by its loss, and repeat. The last two rounds give each loss's slope with temperature."""
    paths, tamb = heat_paths(design), design["tamb"]
    at = {part: design[f"{part}_tj"] for part in paths if f"{part}_tj" in design.parameters}
    slopes, before, first = dict.fromkeys(at, 0.0), dict[str, tuple[float, float]](), dict[str, float]()
    for _ in range(_MOST_ROUNDS):
        point = settle(design.at(**{f"{part}_tj": degrees for part, degrees in at.items()}))
        losses = {part: max(point.cycles.balance.losses.get(part, 0.0), 0.0) for part in paths}
        first = first or losses
        reached = {part: tamb + path.rth * losses[part] for part, path in paths.items()}
        for part, (was_at, had_reached) in before.items():
            if abs(at[part] - was_at) > _CLOSE[0]:
                slopes[part] = min(max((reached[part] - had_reached) / (at[part] - was_at), -1.0), 0.8)
        before = {part: (at[part], reached[part]) for part in at}
        steady = {part: at[part] + (reached[part] - at[part]) / (1 - slopes[part]) for part in at}
        bounded = {part: min(max(degrees, COLDEST), HOTTEST) for part, degrees in steady.items()}
        moving = [part for part in at if abs(bounded[part] - at[part]) > _CLOSE[0] + _CLOSE[1] * (bounded[part] - tamb)]
        if not moving:
            beyond = [part for part in at if steady[part] > HOTTEST]
            runaways = {part: (first[part], losses[part]) for part in beyond if losses[part] > 1.1 * first[part]}
            return Warm(point, paths, reached | {part: steady[part] for part in at if part not in beyond}, runaways)
        at |= {part: float(round(bounded[part])) for part in moving}
    raise UnsettledError(f"the temperature of {moving[0]} keeps moving")


def is_electrolytic(design: Design, part: str) -> bool:
    if f"{part}_hours" not in design.parameters:
        return False
    least = _WITH_AN_ESR if design.values.get(f"{part}_esr") else _ELECTROLYTIC_FARADS
    return bool(design[f"{part}_hours"] or design[part] >= least)


def _path(design: Design, part: str, kind: str) -> HeatPath | None:
    rth, tmax = (float(design.values.get(f"{part}_{figure}", 0)) for figure in ("rth", "tmax"))
    if kind == "resistor" and (watts := _rating(design, f"{part}_power")):
        usual_rth, usual_tmax = (_DERATED[1] - _DERATED[0]) / watts, _DERATED[1]
    elif kind == "capacitor" and is_electrolytic(design, part):
        usual_rth, usual_tmax = _can_rth(design, part), 105.0
    elif kind in _USUAL:
        usual_tmax, package, share, rise = _USUAL[kind]
        usual_rth = min(package, rise / (share * design.rated_power))
    else:
        return None
    why = f"{part}_tmax" if tmax else "assumed for its kind"
    is_assumed = not rth or design.parameters[f"{part}_rth"].provenance == "assumed"
    return HeatPath(kind, rth or float(f"{usual_rth:.3g}"), tmax or usual_tmax, why, is_assumed)


def _can_rth(design: Design, part: str) -> float:
    """From its rated ripple; or else from the surface of a usual can of that capacitance and voltage."""
    if (amps := design[f"{part}_ripple"]) and (ohms := float(design.values.get(f"{part}_esr", 0))):
        return RIPPLE_RISE / (amps**2 * ohms)
    square_centimetres = 23 * (design[part] * (_rating(design, f"{part}_voltage") or 50) ** 1.5) ** 0.6
    return float(1 / (_CAN_COOLING * square_centimetres))


def _rating(design: Design, quantity: str) -> float:
    limit = design.limits.get("stress", design.ratings).get(quantity)
    return (limit and limit.max) or 0.0
