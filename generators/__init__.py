"""Designs and their netlists. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError, LampspiceError

if TYPE_CHECKING:
    from .design import Design
    from .design_file import load_design
    from .render import subcircuit

__all__ = ["Design", "InputError", "LampspiceError", "load_design", "subcircuit"]

_HOMES = {"Design": ".design", "load_design": ".design_file", "subcircuit": ".render"}


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `lampspice --help` answers at once.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
