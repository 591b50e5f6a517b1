"""What a controller's library says of it, so that a controller is one file."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from ... import netlists
from .parameter import Parameter

NETLISTS = Path(netlists.__file__).parent
_FIGURE = re.compile(
    r"^\+ (?P<name>\w+)=(?P<value>\S+) *; (?:(?P<unit>\S+), )?(?P<provenance>\w+)"
    r"(?: (?P<least>\S+) to (?P<most>[^\s:]+)(?: with (?P<tracks>\w+))?)?: (?P<about>.*)$",
    re.MULTILINE,
)
_HEADER = re.compile(r"\{#\n(.*?)#\}", re.DOTALL)

PinFunction = Literal[
    "supply", "ground",
    "gate", "sense", "zero_crossing", "feedback", "comp", "multiplier", "drain_sense",
    "high_gate", "low_gate", "boot", "switch_node", "frequency", "bridge_sense", "soft_start", "disable",
]  # fmt: skip


class Controller(BaseModel):
    """How a stage uses a controller: the TOML in the comment that opens its library."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    pins: dict[str, PinFunction] = Field(default={}, description="what each pin does, in the subcircuit's order")
    amplifier: Literal["", "voltage", "transconductance"] = Field(default="", description="between feedback and comp")
    oscillator: Literal["", "ramp", "proportional", "fixed"] = Field(default="", description="how its frequency is set")
    timing: Literal["", "feed_forward"] = Field(default="", description="how COMP times a pulse, if not directly")
    running: dict[str, float] = Field(default={}, description="the inner nodes that start it awake, and about to pulse")
    figures: dict[str, str] = Field(default={}, description="its own name for a figure that stages know by another")
    unlatched: dict[str, float] = Field(
        default={}, description="the figures that keep its protection from ending a run"
    )

    def has(self, function: str) -> bool:
        return function in self.pins.values()


def controller_names() -> list[str]:
    return sorted(path.name.removesuffix(".lib.j2") for path in (NETLISTS / "controllers").glob("*.lib.j2"))


def _library(name: str) -> str:
    return (NETLISTS / "controllers" / f"{name}.lib.j2").read_text(encoding="ascii")


@cache
def controller(name: str) -> Controller:
    """One with no header has no pin that a stage can use."""
    header = _HEADER.match(_library(name))
    return Controller.model_validate({"name": name, **tomllib.loads(header[1] if header else "")})


@cache
def controller_parameters(name: str) -> dict[str, Parameter]:
    """The subcircuit's parameters, from header lines such as `+ vzx=2 ; V, datasheet 1.8 to 2.2: ZX threshold`."""
    parameters = {}
    for match in _FIGURE.finditer(_library(name)):
        fields = {key: match[key] or "" for key in ("value", "unit", "provenance", "about")}
        spread = [match["least"], match["most"]] if match["least"] else None
        parameters[match["name"]] = Parameter.model_validate(
            fields | {"spread": spread, "tracks": match["tracks"] or ""}
        )
    return parameters


def controller_figures(controllers: Mapping[str, str]) -> dict[str, Parameter]:
    """Each part's controller figures, under names such as IC1_vzx."""
    return {
        f"{part}_{name}": parameter.model_copy(update={"tracks": parameter.tracks and f"{part}_{parameter.tracks}"})
        for part, model in controllers.items()
        for name, parameter in controller_parameters(model.lower()).items()
    }
