"""Wall time and peak memory of whole commands, against their targets. With --quick, fewer IRPLLED5 samples."""

import os
import statistics
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

_POLL_SECONDS = 0.25
PROGRAM = str(Path(sys.executable).with_name("lampspice"))


@dataclass(frozen=True)
class Cost:
    seconds: float
    worker_megabytes: float


def cost(folder: str, *arguments: object) -> Cost:
    """Each folder has a cache of its own, which starts empty."""
    peak, started = 0, time.monotonic()
    environment = os.environ | {"LAMPSPICE_CACHE": str(Path(folder) / "cache")}
    with tempfile.TemporaryFile() as log:
        run = psutil.Popen([PROGRAM, *map(str, arguments)], cwd=folder, env=environment, stdout=log, stderr=log)
        while True:
            try:
                status = run.wait(_POLL_SECONDS if peak or time.monotonic() - started > 5 else 0.005)
                break
            except psutil.TimeoutExpired:
                if time.monotonic() - started > 5:
                    peak = max([peak, *map(_resident, run.children())])
        if status not in (0, 1):
            log.seek(0)
            raise SystemExit(f"{run.args} exited with {status}:\n{log.read().decode()}")
    return Cost(time.monotonic() - started, peak / 1e6)


def _resident(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:
        return 0


def report(what: str, measured: str, target: str, is_met: bool) -> bool:
    print(f"{'met ' if is_met else 'MISS'} {what}: {measured} (target: {target})", flush=True)
    return is_met


def main() -> int:
    many, met = 40 if "--quick" in sys.argv else 200, []
    with tempfile.TemporaryDirectory() as folder:
        seconds = statistics.median(cost(folder, "--help").seconds for _ in range(5))
        met.append(report("--help", f"{seconds:.2f} s", "under 0.5 s", seconds < 0.5))
        for design, target in (("irplled5", 180), ("irplhid2", 240), ("an1214-ref", 60)):
            first = cost(folder, "sim", design)
            shown = f"{first.seconds:.0f} s, {first.worker_megabytes:.0f} MB a worker"
            met.append(report(f"sim {design}, nothing cached", shown, f"{target} s", first.seconds < target))
        seconds = statistics.median(cost(folder, "sim", "irplled5").seconds for _ in range(3))
        met.append(report("sim irplled5, unchanged", f"{seconds:.1f} s", "about 3 s", seconds < 3.5))

        def samples(count: int, jobs: int) -> Cost:
            return cost(folder, "montecarlo", "irplled5", "--samples", count, "--jobs", jobs)

        alone, few, all_of_them = samples(many // 10, 1), samples(many // 10, 2), samples(many, 2)
    ratio = alone.seconds / few.seconds
    shown = f"{ratio:.2f} times ({alone.seconds:.0f} s against {few.seconds:.0f} s, {many // 10} samples)"
    met.append(report("two workers against one", shown, "at least 1.7", ratio >= 1.7))
    seconds = all_of_them.seconds
    met.append(report(f"{many} samples", f"{seconds:.0f} s", f"about {0.9 * many:.0f} s", seconds < 1.05 * many))
    ratio = all_of_them.seconds / few.seconds
    met.append(report("ten times the samples", f"{ratio:.1f} times the time", "at most 11", ratio <= 11))
    shown = f"{few.worker_megabytes:.0f} MB, then {all_of_them.worker_megabytes:.0f} MB"
    met.append(report("a worker's memory", shown, "flat", all_of_them.worker_megabytes < 1.25 * few.worker_megabytes))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
