"""What `lampspice size` prints."""

from itertools import groupby

from rich.text import Text

from ...generators.sizing.sheet import Sheet
from ..model.quantities import readable
from ..reference.worked_examples import example_for
from .console import new_console, new_table


def show_sheet(sheet: Sheet) -> None:
    console, inputs, example = new_console(), new_table("Input", ">Value", "", ""), example_for(sheet)
    for name, each in sheet.method.inputs.items():
        value = readable(sheet[name], each.unit) if name in sheet.inputs else "-"
        inputs.add_row(name, value, "default" if name in sheet.inputs.keys() - sheet.given else "", each.about)
    console.print(f"By {sheet.method.source}. Change an input with --set NAME=VALUE.", "", inputs, sep="\n")
    steps = new_table("Result", ">Value", ">Preferred", *([">Printed"] if example else []), "From")
    errata: list[str] = []
    for heading, group in groupby(sheet.steps, lambda step: step.heading):
        steps.add_row(Text(heading, "bold"))
        for step in group:
            cells = [readable(step.value, step.unit)]
            cells.append(f"{readable(step.preferred, step.unit)} ({step.series})" if step.preferred else "")
            if example:
                printed = example.printed.get(step.name)
                cells.append(readable(printed.value, step.unit) if printed else "")
                if printed and not printed.agrees_with(step.value):
                    errata += [printed.erratum] if printed.erratum not in errata else []
                    cells[-1] += f" [{errata.index(printed.erratum) + 1}]"
            steps.add_row(f"  {step.name}", *cells, step.formula)
    console.print("", steps, "")
    if example:
        console.print(f"Printed: the worked example of {example.source}.")
    for line in [*(f"[{number}] {text}" for number, text in enumerate(errata, start=1)), *sheet.notes]:
        console.print(line)
    if sheet.way_out:
        console.print(sheet.way_out, soft_wrap=True)
