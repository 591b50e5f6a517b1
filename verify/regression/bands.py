"""How far a result may move from its baseline."""

import tomllib
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from ...generators.schema.design import Band


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def band(board: str, bench: str, quantity: str, unit: str, value: float, own: Sequence[Band] = ()) -> float:
    for each in own:
        if fnmatchcase(bench, each.bench) and fnmatchcase(quantity.lower(), each.quantity):
            # A baseline holds seven digits.
            return max(each.relative, 1e-6) * abs(value) + each.absolute
    rule = next(
        rule
        for rule in _table()["rules"]
        if board in rule.get("boards", board).split(" ")
        and bench in rule.get("benches", bench).split()
        and any(fnmatchcase(quantity, pattern) for pattern in rule["quantities"].split())
    )
    return float(max(rule["relative"] * abs(value) + rule["absolute"], _table()["floors"].get(unit, 1e-12)))
