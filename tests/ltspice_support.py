"""For the tests of the LTspice export: LTspice's own files, and readers and writers that are not the product's."""

import math
import os
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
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
