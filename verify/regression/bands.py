"""How far a result may move from its baseline."""

import tomllib
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def band(board: str, bench: str, quantity: str, unit: str, value: float) -> float:
    rule = next(
        rule
        for rule in _table()["rules"]
        if board in rule.get("boards", board).split(" ")
        and bench in rule.get("benches", bench).split()
        and any(fnmatchcase(quantity, pattern) for pattern in rule["quantities"].split())
    )
    return float(max(rule["relative"] * abs(value) + rule["absolute"], _table()["floors"].get(unit, 1e-12)))
