"""Designs and their netlists. Only the names in `__all__` are public."""

from .design import Design
from .design_file import load_design
from .errors import InputError, LampspiceError

__all__ = ["Design", "InputError", "LampspiceError", "load_design"]
