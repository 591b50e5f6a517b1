"""Two designs side by side."""

from collections.abc import Iterator

from ...generators.schema.design import Design
from ..model.quantities import readable
from ..regression.baseline import Entry, entries_of
from ..run.result import Result
from .console import new_console, new_table

# Beyond the operating point, a result is shown only if it moves by more than this share.
_NOTICEABLE = 0.005
_ABSENT = "-"


def changed_parameters(first: Design, second: Design) -> list[tuple[str, str, str]]:
    before, after = _described(first), _described(second)
    pairs = ((name, before.get(name, _ABSENT), after.get(name, _ABSENT)) for name in {**before, **after})
    return [(name, old, new) for name, old, new in pairs if old != new]


def _described(design: Design) -> dict[str, str]:
    described = {"stages": ", ".join(stage.kind for stage in design.stages), **design.controllers, **design.numbers}
    described |= {f"{each.kind} {name}": choice for each in design.stages for name, choice in each.options.items()}
    described |= {part: f"the model {model.name}" for part, model in design.models.items()}
    described |= {"template": design.own.template.name} if design.own else {}
    for name, each in design.parameters.items():
        if not design.is_unset(name):
            described[name] = f"{each.text} {each.unit}".strip() + f" ±{100 * (each.tolerance or 0):g} %" * bool(
                each.tolerance
            )
    return described


def compared_results(first: Result, second: Result) -> Iterator[tuple[str, str, str, Entry | None, Entry | None]]:
    """Cases are matched by name; two that are each alone in their bench are matched whatever their names."""
    before, after = entries_of(first), entries_of(second)
    for bench in first.finished:
        ours, theirs = ([each.case.name for each in result.finished[bench]] for result in (first, second))
        by_name = [(each, each) for each in dict.fromkeys(ours + theirs)]
        for old, new in [(ours[0], theirs[0])] if len(ours) == len(theirs) == 1 else by_name:
            names = [key[2] for side, case in ((before, old), (after, new)) for key in side if key[:2] == (bench, case)]
            for name in dict.fromkeys(names):
                case = old if old == new else f"{old}, {new}"
                yield bench, case, name, before.get((bench, old, name)), after.get((bench, new, name))


def show_parameters(names: tuple[str, str], rows: list[tuple[str, str, str]]) -> None:
    table = new_table("Parameter", *(f">{name}" for name in names))
    for row in rows:
        table.add_row(*row)
    new_console().print(table if rows else "No parameter differs.")


def show_results(names: tuple[str, str], first: Result, second: Result) -> None:
    console, table = new_console(), new_table("Bench", "Case", "Quantity", *(f">{name}" for name in names), ">Change")
    for bench, case, name, old, new in compared_results(first, second):
        if bench == "operating-point" or _differs(old, new):
            table.add_row(bench, case, name, _cell(old), _cell(new), _change(old, new))
    console.print("", table, "")
    for name, result in zip(names, (first, second), strict=True):
        causes = [check.cause for check in result.failed] + [each.message for each in result.failures]
        for line in (result.headline, *result.notes, *list(dict.fromkeys(filter(None, causes)))[:3]):
            console.print(f"{name}: {line}", soft_wrap=True)


def _differs(old: Entry | None, new: Entry | None) -> bool:
    if not (old and new):
        return True
    least = 1e-3 if old.unit == "W" else 0.01 if old.unit == "%" else 0.0
    return old.verdict != new.verdict or abs(new.value - old.value) > max(_NOTICEABLE * abs(old.value), least)


def _cell(entry: Entry | None) -> str:
    return readable(entry.value, entry.unit) + " FAILS" * (entry.verdict == "fail") if entry else _ABSENT


def _change(old: Entry | None, new: Entry | None) -> str:
    if not (old and new) or old.value == new.value:
        return ""
    if old.unit in ("%", "degC"):
        return f"{new.value - old.value:+.2f} {'points' if old.unit == '%' else 'K'}"
    return f"{(new.value - old.value) / abs(old.value):+.1%}" if old.value else ""
