"""Reading a design file that names its own netlist template."""

import math
import re
from dataclasses import replace
from typing import Any, get_args

from ..text.errors import InputError, unknown
from ..text.toml_file import TomlFile, blamed
from ..translation.dialect import DIALECT_NAMES
from ..translation.meas import read_meas
from ..translation.starts import Start
from .controllers import controller_figures, controller_names
from .declared import DERIVED_BENCHES, TERMINAL_QUANTITIES, Kind, Measure, OwnBench, OwnCircuit
from .design import Design
from .parameter import Parameter, read_number
from .signals import Signal

MOST_CASES = 1000
MOST_STEPS = 1e8
IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
_LABEL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}(?<!\.)")
OWN_KEYS = ("dialect", "supply", "load")
_BENCH_KEYS = ("about", "stop", "step", "from", "start", "settled", "cases", "measure", "plot")
_MEASURE_KEYS = ("level", "unit", "from", "to")
_UNITS_BY_LETTER = {"R": "ohm", "C": "F", "L": "H"}
_UNITS_BY_NAME = {"vac": "V", "vin": "V", "vled": "V", "fline": "Hz"}
_DEFAULT_POINTS = 10_000


def own_design(file: TomlFile) -> Design:
    template = file.path.parent / file.text("template")
    if "\0" in str(template) or len(template.name) > 200 or not template.is_file():
        raise InputError(f"{file.place('template')}: {template}: No such file")
    for part, controller in file.table("controllers").items():
        _check_name(file, IDENTIFIER, "controllers", part)
        if str(controller).lower() not in controller_names():
            raise unknown("controller", str(controller), controller_names(), file.place("controllers", part))
    figures = controller_figures(file.table("controllers"))
    design = Design(
        file.path.stem,
        f"From the template {template.name}",
        "",
        figures,
        library_defaults={name: parameter.value for name, parameter in figures.items()},
        own=OwnCircuit(template.resolve()),
    )
    declared = {}
    for name, given in file.table("parameters").items():
        _check_name(file, IDENTIFIER, "parameters", name)
        place = file.place("parameters", name)
        if name.lower() in map(str.lower, figures):
            design = design.with_parameter(name, given, place)
        else:
            with blamed(f"{place}: {name}"):
                declared[name] = own_parameter(name, given)
    return replace(design, parameters=declared | dict(design.parameters))


def with_own_benches(design: Design, file: TomlFile) -> Design:
    """The file's benches replace inherited ones of the same name."""
    assert design.own
    benches = dict(design.own.benches) | {name.lower(): _bench(design, file, name) for name in file.table("benches")}
    if "operating-point" not in benches:
        raise InputError(f'{file.path}: every design needs [benches.operating-point], with at least stop = "5m"')
    if sum(len(bench.cases) for bench in benches.values()) > MOST_CASES:
        raise InputError(f"{file.path}: more than the limit of {MOST_CASES} cases")
    measures = {name: (*TERMINAL_QUANTITIES, *bench.measures) for name, bench in benches.items()}
    measures |= {name: quantities for name, quantities in DERIVED_BENCHES.items() if name not in measures}
    own = replace(design.own, benches=benches, **{key: _parts(file, key) for key in OWN_KEYS[1:] if key in file.data})  # type: ignore[arg-type]
    if given := file.text("dialect"):
        if not (dialect := next((each for each in DIALECT_NAMES if each == given.strip().lower()), None)):
            raise unknown("dialect", given, DIALECT_NAMES, file.place("dialect"))
        own = replace(own, dialect=dialect)
    return replace(design, own=own, measures=measures)


def _parts(file: TomlFile, key: str) -> tuple[str, ...]:
    names = given if isinstance(given := file.data[key], list) else [given]
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f'{file.place(key)}: name a part, as in {key} = "V1", or several, as in ["D1", "D2"]')
    return tuple(names)


def _check_name(file: TomlFile, form: re.Pattern[str], *keys: str) -> None:
    if not form.fullmatch(keys[-1]):
        signs = "_" if form is IDENTIFIER else "- . and _"
        raise InputError(f"{file.place(*keys)}: {keys[-1]!r} cannot be a name; use letters, digits and {signs}")


def own_parameter(name: str, given: object) -> Parameter:
    fields = dict(given) if isinstance(given, dict) else {"value": given}
    for key in fields.keys() - Parameter.model_fields.keys():
        raise ValueError(str(unknown("key", key, Parameter.model_fields)))
    # R1, CBUS and L2 are parts; L2_rs and load are not.
    part = _UNITS_BY_LETTER.get(name[0], "") if re.fullmatch("[A-Z0-9]+", name) else ""
    unit = part or _UNITS_BY_NAME.get(name, "")
    parameter = Parameter.model_validate(
        {"unit": unit, "provenance": "bom" if part else "assumed", "sign": "positive" if unit else "any"} | fields
    )
    # Rload and L2_rs have no unit of their own, but are plainly a part's.
    low, high = parameter.spread or (0, 0)
    if low < 0 < high and name[0] in _UNITS_BY_LETTER and "sign" not in fields:
        raise ValueError(f'its spread, {low:g} to {high:g}, takes it through zero; if that is meant, add sign = "any"')
    return parameter


def _bench(design: Design, file: TomlFile, name: str) -> OwnBench:
    _check_name(file, _LABEL, "benches", name)
    table = file.table("benches", name)
    for key in table.keys() - set(_BENCH_KEYS):
        raise unknown("key", key, _BENCH_KEYS, file.place("benches", name, key))

    def seconds(key: str, default: float) -> float:
        with blamed(f"{file.place('benches', name, key)}: {key}"):
            return read_number(table[key], "s") if key in table else default

    is_auto, begins = str(table.get("stop")).strip().lower() == "auto", table.get("start", "ic")
    if begins not in get_args(Start):
        raise unknown("start", str(begins), get_args(Start), file.place("benches", name, "start"))
    stop, settled = (
        math.inf if is_auto else seconds("stop", 0),
        table.get("settled", is_auto or name.lower() == "operating-point"),
    )
    step = seconds("step", 0 if is_auto else stop / _DEFAULT_POINTS)
    start = seconds("from", stop / 2 if settled and not is_auto else 0)
    plot = table.get("plot", [])
    with blamed(f"{file.place('benches', name)}: {name}"):
        if not (0 <= start < stop and (0 < step < stop or (is_auto and "step" not in table))):
            raise ValueError('give stop, in seconds or as "auto"; from and step must be smaller, and step above zero')
        if not is_auto and stop / step > MOST_STEPS:
            raise ValueError(f"stop over step is more than the limit of {MOST_STEPS:.0e} steps")
        if not isinstance(settled, bool):
            raise ValueError("settled must be true or false")
        if not isinstance(plot, list) or len(plot) > 12:
            raise ValueError('plot must be a list of up to 12 signals, as in ["v(out)", "i(L1)"]')
        shown = tuple(Signal(str(text)).text for text in plot)
    cases = {case: _case(design, file, name, case) for case in file.table("benches", name, "cases")}
    measures = {}
    for quantity, given in file.table("benches", name, "measure").items():
        _check_name(file, IDENTIFIER, "benches", name, "measure", quantity)
        with blamed(f"{file.place('benches', name, 'measure', quantity)}: {quantity}"):
            measures[quantity] = read_measure(given, start, stop)
    about = str(table.get("about", ""))
    return OwnBench(about, stop, step, start, settled, cases or {"nominal": {}}, measures, shown, begins)


def _case(design: Design, file: TomlFile, bench: str, case: str) -> dict[str, float | str]:
    keys = ("benches", bench, "cases", case)
    _check_name(file, _LABEL, *keys)
    values = {}
    for name, given in file.table(*keys).items():
        exact = design.exact_name(name, file.place(*keys))
        values[exact] = design.with_parameter(exact, given, file.place(*keys)).parameters[exact].value
    return values


def read_measure(given: Any, start: float, stop: float) -> Measure:
    kinds: tuple[Kind, ...] = get_args(Kind)
    if not isinstance(given, dict):
        raise ValueError('write a measurement as { mean = "v(out)" }')
    for key in given.keys() - {*kinds, *_MEASURE_KEYS}:
        raise ValueError(str(unknown("key", key, [*kinds, *_MEASURE_KEYS])))
    chosen = [kind for kind in kinds if kind in given]
    if len(chosen) != 1:
        raise ValueError(f"give exactly one of {', '.join(kinds)}")
    kind, text = chosen[0], str(given[chosen[0]])
    if kind == "meas":
        read_meas(text := " ".join(text.split()))
    usual = "" if kind == "meas" else Signal(text).unit
    first, last = (read_number(given[key], "s") if key in given else None for key in ("from", "to"))
    if math.isfinite(stop) and not 0 <= (start if first is None else first) < (stop if last is None else last) <= stop:
        raise ValueError(f"from must come before to, and both lie within the run of {stop:g} s")
    if kind == "rise" and "level" not in given:
        raise ValueError("rise needs the level that the signal crosses")
    unit = str(given.get("unit", {"frequency": "Hz", "rise": "s"}.get(kind, usual)))
    if not re.fullmatch(r"([A-Za-z%][A-Za-z0-9/]{0,11})?", unit):
        raise ValueError(f"{unit!r} cannot be a unit; use letters, as in V or ohm")
    return Measure(kind, text, unit, read_number(given["level"], None) if "level" in given else None, first, last)
