"""Wall time and peak memory of `lampspice sim irplled5` with nothing cached. Further arguments go to the command."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

_POLL_SECONDS = 0.1


def main() -> int:
    peaks: dict[int, int] = {}
    with tempfile.TemporaryDirectory() as folder:
        command = [str(Path(sys.executable).with_name("lampspice")), "sim", "irplled5", "--no-cache", "--out", folder]
        started = time.monotonic()
        run = subprocess.Popen([*command, *sys.argv[1:]])
        parent = psutil.Process(run.pid)
        while run.poll() is None:
            try:
                for process in (parent, *parent.children()):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss)
            except psutil.NoSuchProcess:
                pass  # A worker ended between the listing and the reading.
            time.sleep(_POLL_SECONDS)
        seconds = time.monotonic() - started
    own = peaks.pop(run.pid)
    print(
        f"{seconds:.0f} s; peak memory {own / 1e6:.0f} MB in the command, "
        f"{max(peaks.values()) / 1e6:.0f} MB in a worker"
    )
    return run.returncode


if __name__ == "__main__":
    sys.exit(main())
