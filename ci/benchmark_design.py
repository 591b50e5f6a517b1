"""How many seeded specifications `lampspice design` proves, and how long it takes.

Each design starts with an empty cache. `lampspice sim` then judges the file that it wrote, in a process of its own.
"""

import argparse
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET, TARGET_SECONDS = 28 / 30, 180
_MAINS = ((90, 305), (90, 264), (100, 277), (90, 132), (108, 132), (180, 264), (198, 264), (207, 253), (249, 305))
_PROGRAM = Path(sys.executable).with_name("lampspice")


def specification(seed: int) -> dict[str, float]:
    rng = random.Random(seed)

    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    watts, vout = between(5, 250), round(between(20, 200))
    inputs = {"vout": vout, "vout_min": round(vout / rng.uniform(1, 1.5), 1), "iout": float(f"{watts / vout:.2g}")}
    if rng.random() < 0.25:
        low = round(between(24, 400))
        inputs |= {"vin_min": low, "vin_max": round(low * rng.uniform(1.05, 1.5))}
    else:
        inputs |= dict(zip(("vac_min", "vac_max"), rng.choice(_MAINS), strict=True)) | {"fline": rng.choice((50, 60))}
        inputs |= {"pf_min": rng.choice((0.9, 0.92, 0.95))} if rng.random() < 0.3 else {}
    inputs |= {"ripple_max": float(f"{rng.uniform(0.1, 0.4) * inputs['iout']:.2g}")} if rng.random() < 0.3 else {}
    return inputs | ({"tamb": rng.choice((40, 50, 60))} if rng.random() < 0.3 else {})


def attempt(seed: int, folder: Path, cache: str, sim_options: list[str]) -> tuple[bool, float, float]:
    def run(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
        environment = os.environ | {"LAMPSPICE_CACHE": cache}
        return subprocess.run([_PROGRAM, *arguments], capture_output=True, text=True, env=environment, check=False)

    settings, path = [f"{name}={value:g}" for name, value in specification(seed).items()], folder / f"seed-{seed}.toml"
    started, used = time.monotonic(), _cpu_seconds()
    designed = run("design", *(word for setting in settings for word in ("--set", setting)), "-o", path)
    seconds, cpu = time.monotonic() - started, _cpu_seconds() - used
    path.with_suffix(".log").write_text(designed.stdout + designed.stderr, encoding="utf-8")
    judged = None if designed.returncode else run("sim", path, "--out", path.with_suffix(""), *sim_options).returncode
    topology = designed.stdout.partition("Topology ")[2].partition(":")[0]
    rounds = designed.stdout.count("\nRound ")
    ending = f"design exits {designed.returncode}" + ("" if judged is None else f", sim {judged}")
    cost = f"{rounds} rounds, {seconds:.0f} s, {cpu:.0f} s of CPU"
    print(f"{seed} {' '.join(settings)}: {topology}, {cost}; {ending}", flush=True)
    return judged == 0, seconds, cpu


def _cpu_seconds() -> float:
    return os.times().children_user + os.times().children_system


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the designs")
    parser.add_argument("--quick", action="store_true", help="let sim reuse the design's ngspice runs")
    options, _ = parser.parse_known_args()
    results = []
    for seed in range(options.first, options.first + options.count):
        with tempfile.TemporaryDirectory() as scratch:
            folder = options.keep or Path(scratch)
            folder.mkdir(parents=True, exist_ok=True)
            results.append(attempt(seed, folder, f"{scratch}/cache", [] if options.quick else ["--no-cache"]))
    passed, times, cpu_times = zip(*results, strict=True)
    proved = sum(passed)
    print(f"{proved} of {options.count} are proved and pass sim; the target is {math.ceil(TARGET * options.count)}.")
    print(f"Median {statistics.median(times):.0f} s, longest {max(times):.0f} s; the target is {TARGET_SECONDS} s.")
    print(f"CPU time: median {statistics.median(cpu_times):.0f} s, longest {max(cpu_times):.0f} s.")
    return int(proved < TARGET * options.count or statistics.median(times) > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
