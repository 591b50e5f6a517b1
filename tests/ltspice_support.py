"""For the tests of the LTspice export: LTspice's files, readers and writers that are not ours, and random boards."""

import json
import math
import os
import re
import runpy
from itertools import count
from pathlib import Path
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
from lampspice.generators import InputError, load_design
from lampspice.generators.schema.chain_rules import fitting_controllers
from lampspice.generators.stages import kinds
from sim_plugin_ltspice.lib.asc import read_asc
from sim_plugin_ltspice.lib.netlist import parse_net, schematic_to_netlist
from sim_plugin_ltspice.lib.symbols import SymbolCatalog

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "examples" / "hysteretic-buck.toml"
SAMPLES = Path(os.environ.get("LAMPSPICE_LTSPICE_SAMPLES") or ROOT.parent / "shared" / "ltspice-samples")
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the folder of files that LTspice wrote is absent")
check_export = SimpleNamespace(**runpy.run_path(str(ROOT / "ci" / "check_export.py")))

# Each stock symbol's prefix, and its pins in netlist order, as LTspice ships them.
_STOCK = {
    "res": ("R", [(16, 16), (16, 96)]),
    "ind": ("L", [(16, 16), (16, 96)]),
    **dict.fromkeys(["cap", "polcap"], ("C", [(16, 0), (16, 64)])),
    **dict.fromkeys(["diode", "zener", "LED"], ("D", [(16, 0), (16, 64)])),
    "nmos": ("MN", [(48, 0), (0, 80), (48, 96)]),
    "pnp": ("QP", [(64, 0), (0, 48), (64, 96)]),
    "voltage": ("V", [(0, 16), (0, 96)]),
    "current": ("I", [(0, 0), (0, 80)]),
    "bv": ("B", [(0, 16), (0, 96)]),
    "bi": ("B", [(0, 0), (0, 80)]),
    "sw": ("S", [(0, 16), (0, 96), (-48, 80), (-48, 32)]),
}
_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "meg": 6, "g": 9}


def stock_symbols(folder):
    """Stand-ins that have the pins and nothing else."""
    folder.mkdir(exist_ok=True)
    for name, (prefix, pins) in _STOCK.items():
        lines = [f"PIN {x} {y} NONE 0\nPINATTR SpiceOrder {n}" for n, (x, y) in enumerate(pins, start=1)]
        (folder / f"{name}.asy").write_text("\n".join(["Version 4", f"SYMATTR Prefix {prefix}", *lines, ""]))
    return folder


def evaluated(text, parameters):
    """A line's words after its nodes, with every number and brace worked out: a list, and the key=value ones."""

    def number(word):
        plain = re.sub(r"(?<![\w.])([\d.]+)(meg|[fpnumkg])\b", lambda m: f"{m[1]}e{_EXPONENTS[m[2]]}", word)
        if word.startswith("{") or re.match(r"-?[\d.]", word):
            return eval(plain.strip("{}"), {"sqrt": math.sqrt}, parameters)
        return word

    words = re.findall(r"(?:\w+=)?(?:\{[^}]*\}|[^\s(){}]+)", text.partition(";")[0].lower().replace("params:", ""))
    settings = dict(word.split("=") for word in words if "=" in word)
    return [number(word) for word in words if "=" not in word], {key: number(word) for key, word in settings.items()}


def parts_of_deck(path, **edits):
    """The top level by sim-plugin-ltspice: each part's nodes, values and settings; and the directives."""
    flat = path.with_suffix(".top")
    flat.write_text(re.sub(r"(?ms)^\.subckt.*?^\.ends.*?$|\bparams:|;.*?$", "", path.read_text()))
    netlist, parameters = parse_net(flat), {}
    flat.unlink()
    for directive in netlist.directives:
        parameters |= evaluated(directive.args, parameters)[1] if directive.command == ".param" else {}
    parameters |= {name.lower(): value for name, value in edits.items()}
    parts = {each.name.lower(): (each.nodes, *evaluated(each.tail, parameters)) for each in netlist.elements}
    return parts, [f"{each.command} {each.args}" for each in netlist.directives if each.command != ".param"]


def parts_of_sheet(path, stock):
    """The same from a schematic. The reader heeds neither a part's own Prefix nor SpiceLine on every symbol."""
    sheet = read_asc(path)
    netlist, parts = schematic_to_netlist(sheet, SymbolCatalog([path.parent, stock])), {}
    for symbol, element in zip(sheet.symbols, netlist.elements[: len(sheet.symbols)], strict=True):
        line = symbol.attrs.get("SpiceLine", "")
        tail = element.tail if element.tail.endswith(line) else f"{element.tail} {line}"
        name = (symbol.attrs.get("Prefix", "") + element.name).lower()
        assert name not in parts
        parts[name] = (element.nodes, *evaluated(tail, {}))
    assert len(netlist.elements) == len(sheet.symbols)
    return parts, [f"{each.command} {each.args}" for each in netlist.directives]


def close_to(word):
    return word if isinstance(word, str) else pytest.approx(word, rel=1e-5, abs=0)


def assert_same_parts(ours, theirs):
    """Unnamed nets are numbered by the reader, so each must stand for exactly one of the deck's."""
    assert ours.keys() == theirs.keys()
    pairs = {pair for name in ours for pair in zip(ours[name][0], theirs[name][0], strict=True)}
    assert len(pairs) == len({one for one, _ in pairs}) == len({other for _, other in pairs})
    assert all(one == other or re.fullmatch(r"N\d+", one) for one, other in pairs)
    for name in ours:
        (_, words, settings), (_, their_words, their_settings) = ours[name], theirs[name]
        assert words == [close_to(each) for each in their_words], name
        assert settings == {key: close_to(each) for key, each in their_settings.items()}, name


def write_raw(path, runs, title="* a deck", offset=0.0, flags="", negative=(), text=False, missing_points=0):
    """In LTspice's layout. Each run is `time` and traces by name; `negative` times get the sign bit."""
    names = list(runs[0])
    table = np.concatenate([np.column_stack([run[name] for name in names]) for run in runs]).astype(float)
    table[:, 0] -= offset
    table[list(negative), 0] *= -1
    listed = "".join(f"\t{index}\t{name}\tvoltage\n" for index, name in enumerate(names))
    head = (
        f"Title: {title}\nDate: Mon Jan  1 00:00:00 2024\nPlotname: Transient Analysis\n"
        f"Flags: real forward {flags}{' stepped' * (len(runs) > 1)}\nNo. Variables: {len(names)}\n"
        f"No. Points: {len(table) + missing_points:12}\nOffset:   {offset:.16e}\n"
        f"Command: Linear Technology Corporation LTspice XVII\nVariables:\n{listed}"
    )
    if text:
        rows = "".join(f"{n}\t" + "".join(f"\t{value:.15e}\n" for value in row) for n, row in enumerate(table))
        path.write_bytes(f"{head}Values:\n{rows}".replace("\n", "\r\n").encode("cp1252"))
        return path
    kinds = ["<f8", *["<f8" if "double" in flags else "<f4"] * (len(names) - 1)]
    columns = [column.astype(kind) for column, kind in zip(table.T, kinds, strict=True)]
    data = b"".join(map(bytes, columns)) if "fastaccess" in flags else np.rec.fromarrays(columns).tobytes()
    path.write_bytes(f"{head}Binary:\n".encode("utf-16-le") + data)
    return path


def as_ltspice_names(waves, vectors):
    return {"time": waves.time} | {name.upper() if "(" in name else f"V({name})": waves[name] for name in vectors}


_BUSES = (["line_input", "boost_pfc"], ["dc_input"])
_PATHS = [
    *(["line_input", each] for each in ("flyback", "boost_pfc", "buck")),
    *([*supply, each] for supply in _BUSES for each in ("flyback", "llc", "buck", "hid_ballast")),
]
_BESIDE = ("auxiliary", "linkswitch", "current_loop", "voltage_loop", "over_voltage", "dimmer", "frequency_search")
_LETTERS = {"resistor": "R", "capacitor": "C", "inductor": "L", "ignitor": "L"}


def random_chain(seed, folder):
    """A board that the schema takes, with any options, controllers, designators and numbers of parts."""
    random, path = Random(seed), folder / f"chain{seed}.toml"
    kinds_in_path = _PATHS[seed % len(_PATHS)]
    last = kinds()[kinds_in_path[-1]]
    while True:
        names = [
            *kinds_in_path,
            *["output_filter"] * (last.gives == "pulsed"),
            "lamp" if last.gives == "square" else "load",
        ]
        stages = [{"kind": name} for name in names]
        volts, amps = (420, 0.1) if last.gives == "dc" else (48, 1)
        if names[-1] == "load":
            stages[-1] |= random.choice(
                [{"vled": volts, "led_current": amps}, {"rload": volts / amps, "vout_rated": volts}]
            )
        names += (beside := [name for name in _BESIDE if random.random() < 0.4])
        stages += [{"kind": name} for name in beside]
        is_shared = names[1:3] == ["boost_pfc", "llc"] and random.random() < 0.4
        for stage in stages:
            kind = kinds()[stage["kind"]]
            stage |= {name: random.choice(choices) for name, choices in kind.options.items()}
            if kind.controller:
                stage["controller"] = "U1" if is_shared else random.choice(fitting_controllers(kind))
        head = "format = 1\n" + '[controllers]\nU1 = "irs2548d"\n' * is_shared
        if not _refusal(path, head, stages):
            break
    longest, numbers = random.choice([0, 0, 4, 12]), count(100)
    for stage in stages:
        _vary_parts(random, stage, lambda: "W" * random.randint(0, longest) + str(next(numbers)))
    # A role that the options and the controller do not call for is refused by name.
    while refusal := _refusal(path, head, stages):
        kind, role = re.search(r"this (\w+) has no (\w+)", refusal).groups()
        del stages[names.index(kind)][role]
    return load_design(path)


def _vary_parts(random, stage, new_name):
    chosen = {}
    for name, role in kinds()[stage["kind"]].roles.items():
        # A filter's or a zero's resistor and capacitor come and go together.
        pair = name.removesuffix("_resistor").removesuffix("_capacitor").removesuffix("_diode")
        if role.presence != "always" and not chosen.setdefault(pair, random.random() < 0.6):
            stage[name] = False
            continue
        number = role.count * (random.choice([1, 1, 1, 2, 3, 5, 12 // role.count]) if role.joined else 1)
        stage[name] = [{"part": _LETTERS.get(role.part, "D") + new_name()} for _ in range(number)]
        for part in stage[name]:
            if name in ("capacitor", "second_capacitor") and stage["kind"] in ("boost_pfc", "buck", "output_filter"):
                part["esr"] = random.choice([0, 0.05])
    if stage["kind"] == "dc_input" and not stage["reservoir"]:
        stage["choke"] = False


def _refusal(path, head, stages):
    def text(value):
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {text(each)}" for key, each in value.items()) + " }"
        return f"[{', '.join(map(text, value))}]" if isinstance(value, list) else json.dumps(value)

    tables = ("[[stages]]\n" + "".join(f"{key} = {text(each)}\n" for key, each in stage.items()) for stage in stages)
    path.write_text(head + "".join(tables))
    try:
        load_design(path)
    except InputError as error:
        return str(error)
    return ""
