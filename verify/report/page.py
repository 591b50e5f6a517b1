"""report.html: one file, with no script and nothing to fetch."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from ...generators.schema.design import CONDITIONS
from ...generators.schema.design_file import load_design
from ...generators.schematic import schematic_pictures
from ..benches.bench import Bench, Finished
from ..benches.plot import Plot
from ..model.quantities import QUANTITIES, cell_text, filled_columns, readable
from ..run.comparison import Check, unit_of
from ..run.result import Result
from ..spice.cache import Cache, content_key


@dataclass(frozen=True)
class _Section:
    bench: Bench
    finished: list[Finished]
    checks: list[Check]
    pictures: list[tuple[Plot, str]]
    trouble: str


def page_template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"readable": readable, "cell_text": cell_text, "filled_columns": filled_columns}
    return environment.get_template(name)


def encoded_plots(plots: Sequence[Plot], cache: Cache | None) -> list[tuple[Plot, str]]:
    """Drawing takes most of an unchanged run's time, so pictures are cached too."""
    pictures = []
    for plot in plots:
        key = content_key("plot", plot.fingerprint())
        if not (cache and isinstance(picture := cache.get(key), bytes)):
            from .drawing import draw

            picture = draw(plot)
            if cache:
                cache.put(key, picture)
        pictures.append((plot, _encoded(picture)))
    return pictures


def render_report(result: Result, record: Mapping[str, object]) -> str:
    parameters = result.design.parameters
    original = load_design(result.design.base).parameters if result.design.base else parameters
    return page_template("report.html.j2").render(
        result=result,
        record=record,
        sections=[_section(result, bench) for bench in result.benches],
        schematics=[(title, _encoded(svg.encode())) for title, svg in schematic_pictures(result.design)],
        conditions={name: parameters[name] for name in CONDITIONS if name in parameters},
        changed={
            name: (original.get(name), each)
            for name, each in parameters.items()
            if name not in original or each.value != original[name].value
        },
        meaning=lambda quantity: QUANTITIES.get(quantity, ("", ""))[1],
        unit_of=unit_of,
    )


def _encoded(picture: bytes) -> str:
    return base64.b64encode(picture).decode()


def _section(result: Result, bench: Bench) -> _Section:
    name, finished = bench.name, result.finished[bench.name]
    # A plot with a case missing would mislead, so such a bench has its tables alone.
    whole = name not in result.unfinished
    try:
        pictures, trouble = encoded_plots(bench.plots(finished) if whole else [], result.cache), ""
    except (ArithmeticError, LookupError, ValueError) as error:
        # A design that does nothing a plot expects must not lose its results over that.
        pictures, trouble = [], f"Its results could not be plotted: {type(error).__name__}: {error}"
    return _Section(bench, finished, [check for check in result.checks if check.bench == name], pictures, trouble)
