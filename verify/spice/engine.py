"""One libngspice instance, through PySpice. It lives in a worker process and works in its directory."""

import contextlib
import logging
import math
import os
import re
from pathlib import Path
from typing import TextIO

from ...generators.render import Deck
from .errors import SimulatorError, SimulatorMissingError
from .library import SETTING, install_hint
from .rawfile import read_raw
from .waves import Waves

LOG = "ngspice.log"
_RAW = Path("run.raw")
_FATAL = re.compile(r"^(fatal )?error|timestep too small|simulation\(s\) aborted|simulation interrupted", re.IGNORECASE)
_LINES_QUOTED = 6


def fatal_lines(messages: list[str]) -> list[str]:
    """ngspice's words from the first sign of failure on. Its notes and warnings also go to stderr, and are harmless."""
    first = next((index for index, line in enumerate(messages) if _FATAL.search(line)), len(messages))
    return messages[first : first + _LINES_QUOTED]


class Engine:
    def __init__(self, library: str, log: TextIO) -> None:
        os.environ[SETTING] = library.replace("{", "{{").replace("}", "}}")
        os.environ.setdefault("SPICE_LIB_DIR", str(Path.cwd()))
        # A local start-up file keeps the user's own, which can change the netlist dialect, from being read.
        Path(".spiceinit").write_text("set filetype=binary\n")
        logging.getLogger("PySpice").setLevel(logging.CRITICAL + 1)
        from PySpice.Spice.NgSpice.Shared import NgSpiceShared, ffi

        self._messages: list[str] = []
        messages = self._messages

        class Listener(NgSpiceShared):  # type: ignore[misc]
            # ngspice 39 crashes on `run FILE` if it has this callback, so PySpice must not register it.
            _send_init_data_c = property(lambda _: ffi.NULL, lambda _, __: None)

            def send_char(self, message: str, ngspice_id: int) -> int:
                # PySpice takes any stderr line but a warning as fatal; fatal_lines decides instead.
                self._error_in_stderr = self._error_in_stdout = False
                stream, _, text = message.partition(" ")
                if text.strip() and not text.lstrip().startswith("Reference value"):
                    messages.append(text.strip())
                    if stream == "stderr":
                        print(text, file=log, flush=True)
                return 0

        try:
            self._spice = Listener()
        except (OSError, AttributeError) as error:
            cause = str(error).split(".  Additionally")[0]
            raise SimulatorMissingError(f"ngspice is missing: {cause}. {install_hint()}") from None
        self.version = str(self._spice.ngspice_version)

    def run(self, deck: Deck) -> Waves:
        """Run a deck to its end. The result is valid until the next run."""
        self._messages.clear()
        _RAW.unlink(missing_ok=True)
        # PySpice raises NameError when ngspice refuses a command; ngspice's own words say more.
        with contextlib.suppress(NameError):
            self._spice.load_circuit(deck.text)
            if not fatal_lines(self._messages):
                self._spice.exec_command(f"run {_RAW}")
        if failure := fatal_lines(self._messages):
            raise SimulatorError("ngspice stopped: " + " / ".join(failure))
        if not _RAW.exists():
            raise SimulatorError("ngspice ran nothing: " + " / ".join(self._messages[-_LINES_QUOTED:]))
        self._spice.exec_command("remcirc")
        self._spice.exec_command("destroy all")
        waves = read_raw(_RAW)
        _RAW.unlink()
        if not math.isclose(waves.time[-1], deck.analysis.stop, rel_tol=1e-6):
            raise SimulatorError(f"the run ended at {waves.time[-1]:.6g}, not at {deck.analysis.stop:.6g}")
        return waves
