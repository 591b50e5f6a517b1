"""Runs each design's exported operating point in ngspice, at full length, beside the deck that it came from.

    python ci/check_export.py [--neospice] [DESIGN]...

It fails on a lint finding in any bench's files, or if a quantity differs by more than 1 %, or 2 % in neospice.
docs/ltspice.md has the figures.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import numpy as np
from lampspice.generators import load_design
from lampspice.generators.ltspice.file_lint import MODELS_LIBRARY
from lampspice.generators.schema.design_file import built_in_designs
from lampspice.verify.benches import find_benches
from lampspice.verify.ltspice.export import build_export
from lampspice.verify.ltspice.folder import write_folder
from lampspice.verify.ltspice.measurements import Measurements, read_measurements
from lampspice.verify.run.pipeline import open_runner
from lampspice.verify.spice.rawfile import read_raw
from lampspice.verify.spice.runner import Lab
from lampspice.verify.spice.waves import Waves

NGSPICE_SHARE, NEOSPICE_SHARE = 0.01, 0.02
_SECONDS = 1800


def mapped_back(deck: str, case: int = 1) -> str:
    """An exported deck without what only LTspice takes: `.meas`, `Rser=0`, `plotwinsize`, and all steps but one."""
    deck = re.sub(r"(?m)^\.(meas|step) .*\n(\+.*\n)*", "", deck)
    deck = re.sub(r"\{table\(\w+,([^)]*)\)\}", lambda table: table[1].split(",")[2 * case - 1], deck)
    return re.sub(r"(\n\+)? (Rser|plotwinsize)=0\b", "", deck)


def in_ngspice(folder: Path, deck: str) -> Waves:
    """By the ngspice program, in the export's folder, so that the libraries are found as LTspice would find them."""
    if (vendors := folder / MODELS_LIBRARY).exists():
        # The one library that has inductors.
        deck = deck.replace(f".include {MODELS_LIBRARY}", mapped_back(vendors.read_text()))
    (folder / "mapped.cir").write_text(deck)
    (folder / "mapped.raw").unlink(missing_ok=True)
    command = ["ngspice", "-b", "-n", "-r", "mapped.raw", "mapped.cir"]
    subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=_SECONDS)
    return read_raw(folder / "mapped.raw")


def in_neospice(folder: Path, deck: str, vectors: list[str]) -> Waves:
    (folder / "mapped.cir").write_text(deck)
    try:
        result = import_module("neospice").run(str(folder / "mapped.cir")).transient
    except RuntimeError as error:
        sys.exit(f"neospice stopped: {error}")
    traces = {name: result.current(name[2:-1]) if name.startswith("i(") else result.voltage(name) for name in vectors}
    return Waves(np.asarray(result.time), {name: np.asarray(trace) for name, trace in traces.items()})


def differences(measurements: Measurements, waves: Waves, native: Mapping[str, float]) -> dict[str, float]:
    """Each quantity's, as a share of its native value."""
    if abs(waves.time[-1] / measurements.stop - 1) > 1e-6:
        raise RuntimeError(f"the run ended at {waves.time[-1]:g} s")
    values = read_measurements(measurements, "the export", None, waves).values
    return {quantity: values[quantity] / value - 1 for quantity, value in native.items()}


def main(arguments: list[str]) -> int:
    failed = False
    with open_runner(1, time_limit=_SECONDS) as runner:
        for name in [each for each in arguments if each != "--neospice"] or built_in_designs():
            design = load_design(name)
            export = build_export(Lab(runner), design, find_benches(design), "fast")
            if export.exit_status:
                sys.exit("\n".join([*export.findings, *export.failures]))
            run, _ = export.decks["operating-point.cir"][0]
            native = run.in_ngspice(Lab(runner))
            print(
                name, "native:", *(f"{quantity} {value:.5g}" for quantity, value in native.values.items()), flush=True
            )
            with tempfile.TemporaryDirectory() as scratch:
                write_folder(folder := Path(scratch), export.files)
                deck = mapped_back(export.files["operating-point.cir"])
                if "--neospice" in arguments:
                    waves, allowed = in_neospice(folder, deck, run.measurements.vectors), NEOSPICE_SHARE
                else:
                    waves, allowed = in_ngspice(folder, deck), NGSPICE_SHARE
                shares = differences(run.measurements, waves, native.values)
            print(name, "export:", *(f"{quantity} {share:+.3%}" for quantity, share in shares.items()), flush=True)
            failed |= not all(abs(share) <= allowed for share in shares.values())
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
