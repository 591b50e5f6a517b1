"""Where results and look-ups are kept between commands."""

import os
from pathlib import Path


def default_folder() -> Path:
    if chosen := os.environ.get("LAMPSPICE_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(base) / "lampspice"
