"""Each part's rating and cooling, from its simulated stress."""

from collections.abc import Mapping

import eseries

from ...generators.schema.design import Design, Limit
from ...generators.schema.ratings import RATED_BY, class_of, rating_for
from ...generators.synthesis.board import Board

# A part with less stress than this needs no rating: any will do.
_LEAST = {"power": 0.0625, "voltage": 30.0, "rms": 0.1, "current": 0.1}
_RESISTOR_VOLTS = 125
# The aim for a junction, and how much more each kind loses there than at 25 degrees.
_JUNCTION, _LEAST_RISE = 110.0, 30.0
_HOT_LOSS = {"mosfet": 1.8, "diode": 1.05, "zener": 1.0}
_NO_HEAT_SINK, _BEST_HEAT_SINK = 62.0, 1.5
# Above the longest string: where the output is held with no load, and its overshoot.
_OPEN_OUTPUT = 1.32


def rate(board: Board, design: Design, stress: Mapping[str, float]) -> None:
    """No rating falls below the stage's own or an earlier one, and no heat sink shrinks."""
    spec, stress = board.spec, dict(stress)
    output = design.stage("output_filter") or design.stage("buck")
    assert output
    with_no_load = spec.peaks[1] if output.kind == "buck" else _OPEN_OUTPUT * spec.vout
    stress[f"{output['capacitor']}_voltage"] = with_no_load
    if auxiliary := design.stage("auxiliary"):
        # With the controllers asleep, nothing draws its reservoir down between the line's peaks.
        stress[f"{auxiliary['input_diode']}_voltage"] = spec.peaks[1]
    for kind, role, part, name in board.parts(design):
        # A wound part is rated by its flux and its temperature, and a zener by its temperature.
        quantities = () if name in design.wound or part == "zener" else RATED_BY.get(part, ())
        for quantity in quantities:
            worst = stress.get(f"{name}_{quantity}", 0.0)
            least = _RESISTOR_VOLTS if (part, quantity) == ("resistor", "voltage") else _LEAST[quantity]
            if (rated := design.limits["stress"].get(f"{name}_{quantity}")) or worst > least:
                table, key = board.table_of(design, name), f"max_{quantity}"
                table[key] = max(
                    rated.window[1] if rated else 0, rating_for(class_of(kind, role, part), quantity, worst)
                )
        if (watts := _HOT_LOSS.get(part, 0) * stress.get(f"{name}_power", 0)) > 0.2:
            cool(board, design, name, max(_JUNCTION - spec.tamb, _LEAST_RISE) / watts)
    if output.kind == "buck":
        rating = board.tables("buck", "capacitor")[0]["max_voltage"]
        board.limits["open-circuit"] = {
            "protected": Limit(min=0, why="nothing stops this output; its capacitor is rated for the input's peak"),
            "vout_peak": Limit(max=rating, why="the output capacitor's rating"),
        }


def cool(board: Board, design: Design, name: str, rth: float) -> bool:
    """False if it has all the cooling that a part can have."""
    table = board.table_of(design, name)
    before = table.get("rth", _NO_HEAT_SINK)
    table["rth"] = min(before, float(eseries.find_less_than_or_equal(eseries.E12, max(rth, _BEST_HEAT_SINK))))
    return bool(table["rth"] < before)
