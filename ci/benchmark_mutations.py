"""How many small slips the regression gate catches by its simulated results alone.

Each edit of ci/mutations.toml is made in a copy of the source, and the gate runs on the design that it touches. A deck
that is merely stale does not count. Arguments choose mutations by words in their names.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parent.parent
MOST_MISSED = 1


def first_difference(design: str, file: str, old: str, new: str) -> str:
    """The bench and the result that the gate names first; empty if every result held."""
    with tempfile.TemporaryDirectory() as name:
        folder, package = Path(name), Path(name) / "lampspice"
        for part in ("netlists", "generators", "verify"):
            shutil.copytree(ROOT / part, package / part, ignore=shutil.ignore_patterns("__pycache__"))
        text = (package / file).read_text(encoding="utf-8")
        if text.count(old) != 1:
            raise SystemExit(f"{file} holds {old!r} {text.count(old)} times, not once")
        (package / file).write_text(text.replace(old, new), encoding="utf-8")
        command = [str(Path(sys.executable).with_name("lampspice")), "regress", design, "--fail-fast", "--out", name]
        done = subprocess.run(command, cwd=ROOT, env=os.environ | {"PYTHONPATH": name}, capture_output=True, text=True)
        if done.returncode not in (0, 1):
            raise SystemExit(f"the gate did not run on {file}: {done.stderr}")
        for case in ElementTree.parse(folder / "junit.xml").iter("testcase"):
            if case.attrib["name"].startswith("bench") and len(case):
                return f"{case.attrib['name']}, {case[0].attrib['message'][:110]}"
    return ""


def main() -> int:
    listed = tomllib.loads((ROOT / "ci" / "mutations.toml").read_text(encoding="utf-8"))
    found: dict[str, list[bool]] = {}
    for kind, edits in listed.items():
        for what, *edit in edits:
            if not sys.argv[1:] or any(word in what for word in sys.argv[1:]):
                started, difference = time.monotonic(), first_difference(*edit)
                found.setdefault(kind, []).append(bool(difference))
                print(f"{what} ({time.monotonic() - started:.0f} s): {difference or 'no result moved'}", flush=True)
    caught, alarms = found.get("mutations", []), found.get("harmless", [])
    print(f"Caught {sum(caught)} of {len(caught)}; {sum(alarms)} of {len(alarms)} harmless edits moved a result.")
    return int(len(caught) - sum(caught) > MOST_MISSED or any(alarms))


if __name__ == "__main__":
    sys.exit(main())
