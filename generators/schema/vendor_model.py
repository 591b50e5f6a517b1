"""A vendor's model, as it stands in for one part of a board."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

# Between the kind of part and the rest of the name of a subcircuit that holds a vendor's model.
KIND_MARK = "__"


@dataclass(frozen=True)
class VendorModel:
    """`text` is a subcircuit that has the pins and the meter of our own of that `kind`, and needs nothing else.

    `place` is the design file's line and `origin` the library's; `model_origins` has that of each `.model` in `text`.
    `figures` are the board's figures that it overrides, with the values that they had when it took their place.
    """

    kind: str
    name: str
    file: str
    pins: tuple[str, ...]
    dialect: str
    subcircuit: str
    text: str
    place: str
    origin: str
    model_origins: Mapping[str, str]
    figures: Mapping[str, float | str]
    notes: tuple[str, ...]

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()[:16]


def kind_of(subcircuit: str) -> str:
    """The subcircuit of our own that a vendor's stands for, or else the same name."""
    return subcircuit.partition(KIND_MARK)[0]
