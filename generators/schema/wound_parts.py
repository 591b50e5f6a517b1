"""The parameters of a choke or a transformer that is given by its construction.

A figure that lampspice chose `tracks` its part, and is chosen again when the user changes what it depends on.
"""

from collections.abc import Mapping

from ..magnetics.assumed import Duty, completed
from ..magnetics.catalogue import material, shape
from ..magnetics.windings import BOBBINS
from ..magnetics.wire import Wire
from ..magnetics.wound_part import RESISTANCES, Values, WoundPart, core_of
from ..text.errors import InputError
from ..text.toml_file import blamed
from .parameter import Parameter

# What the user gave for each figure, and where. "" is the inductance.
Changes = Mapping[str, tuple[object, str]]

ASSUMED = "assumed"
CONSTRUCTION = {
    "core": ("", "core's shape"),
    "material": ("", "core's material"),
    "area": ("m2", "core's effective area, in place of the catalogue's"),
    "volume": ("m3", "core's effective volume, in place of the catalogue's"),
    "turns": ("", "turns of the main winding"),
    "gap": ("m", "gap in the centre leg"),
    "wire": ("", "wire of the main winding"),
    "secondary_turns": ("", "turns of each secondary"),
    "secondary_wire": ("", "wire of each secondary"),
    "bobbin": ("", "how the windings lie"),
}
SURROUNDINGS = {
    "frequency": ("Hz", "frequency around which its losses are modelled"),
    "tj": ("degC", "temperature of its core and copper"),
    "rth": ("K/W", "thermal resistance to ambient"),
}
_FIGURES = (
    CONSTRUCTION | SURROUNDINGS | dict.fromkeys(RESISTANCES, ("ohm", "resistance, in place of the modelled loss"))
)
_OF_A_TRANSFORMER = {"secondary_turns", "secondary_wire", "bobbin", "rpri", "rsec"}
_SPELT = {
    "core": lambda text: ASSUMED if text.lower() == ASSUMED else shape(text).name,
    "material": lambda text: material(text).name,
    "wire": lambda text: str(Wire.read(text)),
    "secondary_wire": lambda text: str(Wire.read(text)),
}
_SET_THE_INDUCTANCE = {"core", "material", "area", "volume", "turns", "gap"}
_DEFAULTS: Values = {"material": "N87", "tj": 60.0}
_COLDEST, _HOTTEST = -60.0, 250.0
# An ungapped core's inductance is given to +30 %, and even bare wire cannot fill more of a window than this.
_AL_TOLERANCE, _FULLEST = 1.3, 0.75


def figures_of(duty: Duty) -> set[str]:
    """Those that a part with this duty may be given."""
    return _FIGURES.keys() - ({"rs"} if duty.secondaries else _OF_A_TRANSFORMER)


def declared(part: str, figure: str, given: object, place: str, before: Parameter | None = None) -> Parameter:
    """A figure as the user gave it."""
    fields = dict(given) if isinstance(given, dict) else {"value": given}
    with blamed(f"{place}: {part}_{figure}".rstrip("_")):
        if figure not in _FIGURES or (figure in RESISTANCES and before):
            assert before
            return before.changed(given)
        if not before and "value" not in fields:
            raise ValueError("value is missing")
        if figure in _SPELT and "value" in fields:
            fields["value"] = _SPELT[figure](str(fields["value"]).strip())
        if "value" in fields:
            fields.setdefault("provenance", "bom" if figure in CONSTRUCTION else "assumed")
        result = (before or _chosen(part, figure, BOBBINS[0] if figure == "bobbin" else 1.0)).changed(fields)
        if figure == "tj" and not _COLDEST <= float(result.value) <= _HOTTEST:
            raise ValueError(f"give degrees Celsius, from {_COLDEST:g} to {_HOTTEST:g}")
    return result.model_copy(update={"tracks": ""}) if "value" in fields else result


def inductance(part: str, figures: Values, place: str) -> float:
    """From the turns and the gap."""
    if figures.get("core", ASSUMED) == ASSUMED or "turns" not in figures:
        raise InputError(f"{place}: {part}'s gap says nothing without its core and its turns")
    with blamed(f"{place}: {part}"):
        core = core_of({**_DEFAULTS, **figures})
        if float(figures["gap"]) > core.longest_gap:
            raise ValueError(
                f'a gap of {float(figures["gap"]) * 1e3:g} mm is too long for its core; write it as "0.8mm"'
            )
        return core.inductance(float(figures["turns"]), float(figures["gap"]))


def rewound(parameters: Mapping[str, Parameter], part: str, duty: Duty, changes: Changes) -> dict[str, Parameter]:
    """All parameters, with a part's changes and what follows from them. Its first core replaces its resistances."""
    old = {name.partition("_")[2]: each for name, each in parameters.items() if name.partition("_")[0] == part}
    new = old | {figure: declared(part, figure, *change, old.get(figure)) for figure, change in changes.items()}
    place = next(iter(changes.values()))[1]
    if "core" not in old and changes.keys().isdisjoint(CONSTRUCTION):
        for figure in changes.keys() & SURROUNDINGS.keys() - old.keys():
            advice = f'give its core, or core = "{ASSUMED}"'
            raise InputError(f"{changes[figure][1]}: {part} has resistances and no core, so no {figure}; {advice}")
    else:
        if "core" not in old:
            new = {figure: each for figure, each in new.items() if figure not in RESISTANCES or figure in changes}
            # One that was not given now follows from the core.
            new = {figure: each for figure, each in new.items() if figure != "rth" or each.value}
        with blamed(f"{place}: {part}"):
            new = _followed(part, old, new, set(changes), duty, place)
    named = {f"{part}_{figure}".rstrip("_"): each for figure, each in new.items()}
    result: dict[str, Parameter] = {}
    for name, each in parameters.items():
        if name.partition("_")[0] != part or name in named:
            result[name] = named.get(name, each)
        # The new ones are listed after the inductance.
        result |= {added: named[added] for added in named if added not in parameters} if name == part else {}
    return result


def check_construction(wound: WoundPart, turns_are_given: bool) -> None:
    core, turns = wound.core, wound["turns"]
    if wound.coil.fill > _FULLEST:
        raise ValueError(f"its copper would fill {wound.coil.fill:.0%} of the window of {core.shape.name}")
    least, most = core.inductance(turns, core.longest_gap), core.inductance(turns, 0.0)
    if turns_are_given and not least / _AL_TOLERANCE <= wound[""] <= most * _AL_TOLERANCE:
        raise ValueError(
            f"with any gap, {turns:g} turns on {core.shape.name} give {least * 1e6:.4g} to {most * 1e6:.4g} uH, "
            f"not {wound[''] * 1e6:.4g} uH"
        )


def _followed(
    part: str, old: dict[str, Parameter], new: dict[str, Parameter], changed: set[str], duty: Duty, place: str
) -> dict[str, Parameter]:
    stale = {"turns", "rth"} if changed & {"core", "area", "volume"} and "gap" not in changed else set()
    stale |= {"wire", "secondary_wire", "rth"} if changed & {"core", "turns", "secondary_turns", "bobbin"} else set()
    new = {figure: each for figure, each in new.items() if not (each.tracks and figure in {"gap", *stale})}
    if "core" in new and new["core"].value == ASSUMED:
        del new["core"]
    before, now = _values(old), _values(new)

    def scale(figure: str, value: float) -> None:
        now[figure] = value = float(f"{value:.7g}")
        new[figure] = new[figure].model_copy(update={"value": value, "provenance": "assumed", "spread": None})

    # An inductance or a ratio that was measured keeps its distance from the calculated one.
    if "gap" in new and changed & _SET_THE_INDUCTANCE:
        henries, was_given = inductance(part, now, place), "gap" in old and not old["gap"].tracks
        if "" not in changed:
            scale("", henries * (float(before[""]) / inductance(part, before, place) if was_given else 1))
    if "secondary_turns" in new and changed & {"turns", "secondary_turns"}:
        if "turns" not in new:
            raise ValueError("give its turns with its secondary_turns")
        if "ratio" not in changed:
            measured = float(before["ratio"]) / _turns_ratio(before) if "secondary_turns" in old else 1
            scale("ratio", _turns_ratio(now) * measured)
    defaults = {**_DEFAULTS, "frequency": float(f"{duty.frequency:.3g}")}
    chosen = completed(defaults | ({"bobbin": duty.bobbin} if duty.secondaries else {}) | now, duty)
    chosen = {"rth": float(f"{core_of(chosen).thermal_resistance:.3g}"), **chosen}
    return {
        figure: new.get(figure) or _chosen(part, figure, chosen[figure])
        for figure in dict.fromkeys([*_FIGURES, *new])
        if figure in chosen
    }


def _chosen(part: str, figure: str, value: float | str) -> Parameter:
    unit, about = _FIGURES[figure]
    fields = {
        "value": value if isinstance(value, str) else float(f"{value:.4g}"),
        "is_text": figure in _SPELT,
        "choices": BOBBINS if figure == "bobbin" else (),
        "sign": "any" if figure == "tj" else "non-negative" if figure == "gap" else "positive",
    }
    return Parameter.model_validate(fields | {"unit": unit, "provenance": "assumed", "about": about, "tracks": part})


def _values(parameters: Mapping[str, Parameter]) -> dict[str, float | str]:
    return {figure: each.value for figure, each in parameters.items()}


def _turns_ratio(figures: Values) -> float:
    return float(figures["turns"]) / float(figures["secondary_turns"])
