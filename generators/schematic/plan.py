"""The stages' drawings in netlists/schematics, with a design's designators. docs/ltspice.md describes the files."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from ..schema.controllers import NETLISTS
from ..schema.design import Design
from ..schema.stage import Stage
from ..stages import kinds
from ..stages.controller_parts import PIN_ROLES
from ..stages.kind import Role
from .geometry import GRID, Point, Wire
from .placement import Spot

_FIELD = re.compile(r"\{(?:(?P<kind>\w+)\.)?(?P<role>\w+)(?:\[(?P<index>\d+)\])?\}")


@dataclass(frozen=True)
class Slot:
    """The place of a role's parts. Several stand in a line, or side by side if they are `parallel`."""

    names: tuple[str, ...]
    spot: Spot
    parallel: bool = False


@dataclass(frozen=True)
class FramePlan:
    """It is drawn only if the board has a part that it `needs`. Each of its `variants` that applies adds to it."""

    title: str
    row: int
    slots: Mapping[str, Slot]
    labels: Mapping[str, Spot] = field(default_factory=dict)
    rails: Mapping[str, list[Wire]] = field(default_factory=dict)
    needs: tuple[str, ...] | None = None
    variants: tuple["FramePlan", ...] = ()

    def applies(self, names: Collection[str]) -> bool:
        return self.needs is None or any(name in names for name in self.needs)

    def chosen(self, names: Collection[str]) -> "FramePlan":
        plan = self
        for each in (variant for variant in self.variants if variant.applies(names)):
            slots, labels = {**plan.slots, **each.slots}, {**plan.labels, **each.labels}
            rails = {**plan.rails, **each.rails}
            plan = replace(plan, title=each.title or plan.title, slots=slots, labels=labels, rails=rails)
        return plan


@dataclass(frozen=True)
class BoardPlan:
    """`supplies` are labelled at each pin. `named` nets are labelled once, for probing, even within one frame.

    Only a simulation finds the values of the `solved` parts. `resting` are the nets at pins that no stage uses.
    """

    frames: tuple[FramePlan, ...]
    supplies: frozenset[str]
    named: frozenset[str]
    solved: frozenset[str]
    resting: frozenset[str]

    @property
    def names(self) -> set[str]:
        """Every part that has a place."""
        plans = (each for frame in self.frames for each in (frame, *frame.variants))
        return {name for plan in plans for slot in plan.slots.values() for name in slot.names}


@dataclass(frozen=True)
class _Roles:
    """What a drawing's `{role}` stands for in one stage."""

    design: Design
    stage: Stage

    def names(self, key: str) -> tuple[str, ...]:
        found = _FIELD.search(key)
        if not found:
            return (key,)
        names = self._of(found["kind"], found["role"])
        if found["index"] and (role := self._role(key)):
            # Parts in parallel take the role's places in turn.
            names = names[int(found["index"]) :: role.count if role.count > 1 else len(names) + 1]
        return tuple(key.replace(found[0], name) for name in names)

    def are_parallel(self, key: str) -> bool:
        return bool((role := self._role(key)) and role.joined == "parallel")

    def _role(self, key: str) -> Role | None:
        found = _FIELD.search(key)
        return kinds()[found["kind"] or self.stage.kind].roles.get(found["role"]) if found else None

    def _of(self, kind: str | None, role: str) -> tuple[str, ...]:
        stage = self.design.stage(kind) if kind else self.stage
        if stage is None:
            return ()
        if role in ("input", "output"):
            return (getattr(stage, role),)
        sharing = self.design.stages_of(stage.ic) if stage.ic else [stage]
        if role == "ic":
            # A controller that two stages share is drawn with the second.
            return (stage.ic,) if stage is sharing[-1] else ()
        # The first stage on a controller holds the parts at its pins, under roles that the others leave empty.
        return stage.all(role) or (sharing[0].all(role) if role in PIN_ROLES else ())


def plan_of(design: Design) -> BoardPlan | None:
    """None for a design with its own template."""
    if not design.stages:
        return None
    files = [(_read(name), _Roles(design, stage)) for name, stage in _drawings(design)]

    def listed(key: str) -> frozenset[str]:
        return frozenset(name for data, roles in files for each in data.get(key, ()) for name in roles.names(each))

    frames = tuple(_frame(table, roles) for data, roles in files for table in data.get("frames", ()))
    pins = (net for ic in design.controllers for net in design.pin_nodes(ic, design.stages_of(ic)).values())
    resting = frozenset(net for net in pins if net.partition("_")[0].upper() in design.controllers)
    return BoardPlan(frames, listed("supplies") | {"0"}, listed("named"), listed("solved"), resting)


def _drawings(design: Design) -> Iterator[tuple[str, Stage]]:
    """A part goes to the first drawing that has a place for it."""
    yield from ((stage.kind, stage) for stage in design.stages)
    yield from (("controller", design.stages_of(ic)[-1]) for ic in design.controllers)


def _frame(table: Mapping[str, Any], roles: _Roles) -> FramePlan:
    parts, labels, rails = (table.get(key, {}).items() for key in ("parts", "labels", "rails"))
    return FramePlan(
        next(iter(roles.names(table.get("title", "")))),
        table.get("row", 1),
        {key: Slot(roles.names(key), Spot.read(text), roles.are_parallel(key)) for key, text in parts},
        {net: Spot.read(text) for key, text in labels for net in roles.names(key)},
        {net: _rails(numbers) for key, numbers in rails for net in roles.names(key)},
        tuple(name for key in table["needs"] for name in roles.names(key)) if "needs" in table else None,
        tuple(_frame(each, roles) for each in table.get("variants", ())),
    )


def _rails(numbers: list[int]) -> list[Wire]:
    """Four numbers to a rail: its two ends."""
    ends: list[Point] = [(GRID * x, GRID * y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
    return list(zip(ends[::2], ends[1::2], strict=True))


@cache
def _read(name: str) -> dict[str, Any]:
    """A kind of stage with no drawing has its parts among the others."""
    path = NETLISTS / "schematics" / f"{name}.toml"
    return tomllib.loads(path.read_text(encoding="ascii")) if path.is_file() else {}
