"""The deck of a user's own template."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from ..decks.render import Deck, directives, title_line, wrapped
from ..decks.scenario import Transient
from ..netlist_text.includes import with_includes
from ..netlist_text.origins import Line, Origin
from ..netlist_text.review import Reviewed, review
from ..schema.declared import MOST_BYTES, OwnBench, OwnCircuit
from ..schema.design import Design
from ..text.errors import InputError
from ..translation.dialect import DIALECT_NAMES, guessed_dialect
from ..translation.whole import Asked, WholeCircuit
from . import limited_process, sandbox

# Without a search for its steady state, a deck runs this long from power-on, in steps of this length unless it has one.
_FROM_POWER_ON = 0.1, 100e-9
# In the steady state, a single step lasts for this many seconds.
_FOR_EVER = 100.0


@dataclass(frozen=True)
class OwnRun:
    """A bench on a circuit's text. If that was made `flat`, the bench's signals are in its flat names.

    One that `is_from_elsewhere` has run in the simulator of its dialect, so its author's slips are only noted.
    """

    name: str
    source: Path
    text: Reviewed
    bench: OwnBench
    flat: WholeCircuit | None = None
    is_from_elsewhere: bool = False
    options: tuple[tuple[str, str], ...] = ()

    def deck(self, step_scale: float = 1.0, save: Sequence[str] = ()) -> Deck:
        """The text's own options win over lampspice's, and the run's `options` over both."""
        bench = self.bench
        stop, step = (_FROM_POWER_ON[0], bench.step or _FROM_POWER_ON[1]) if bench.is_auto else (bench.stop, bench.step)
        analysis = Transient(stop, step * step_scale, trtol=3, chgtol=1e-9, from_dc=bench.begins != "ic")
        options = " ".join(each.text.lower() for each in self.text.used if each.keyword.startswith(".opt"))
        *settings, tran = directives(analysis, without=re.findall(r"(\w+)\s*=", options))
        settings += [wrapped(".options", map("=".join, dict(self.options).items()))] if self.options else []
        saved = [wrapped(".save", save)] if save else []
        lines = [title_line(self.name), self.text.text, "", "* ---- Analysis ----", *saved, *settings, tran, ".end\n"]
        return Deck("\n".join(lines), analysis)

    def with_options(self, **options: str) -> "OwnRun":
        return replace(self, options=(*self.options, *options.items()))

    def with_lines(self, lines: Sequence[Line], bench: OwnBench) -> "OwnRun":
        return replace(self, text=Reviewed.unchecked(lines, self.text.notes, self.text.doubts), bench=bench)


def own_body(design: Design) -> str:
    return own_run(design).text.text


def own_run(design: Design, bench: OwnBench | None = None, *, flat: bool = False) -> OwnRun:
    """By default the operating point. The text is rendered, has its `.include` files put in, and is checked.

    Text that ngspice reads as it was meant goes into the deck as it is, unless the bench needs to know its parts.
    """
    assert design.own
    own = design.own
    bench, rendered = bench or own.benches["operating-point"], _rendered(design, own)
    lines = tuple(with_includes(rendered, own.template, own.source, 2 * MOST_BYTES))
    if own.dialect:
        return translated_run(design.name, own, bench, Reviewed.unchecked((), (), {}), lines)
    longest = _FOR_EVER if bench.is_auto else max(each.stop for each in own.benches.values() if not each.is_auto)
    own_files = frozenset(line.origin.path for line in rendered)
    text = _reviewed(lines, longest, own_files)
    has_meas = any(each.kind == "meas" for each in bench.measures.values())
    if flat or text.foreign or own.supply or own.load or bench.is_auto or bench.begins == "ramp" or has_meas:
        return translated_run(design.name, own, bench, text, tuple(text.lines), set(text.foreign) - own_files)
    return OwnRun(design.name, own.template, text, bench)


def translated_run(
    name: str, own: OwnCircuit, bench: OwnBench, text: Reviewed, lines: tuple[Line, ...], foreign: Collection[str] = ()
) -> OwnRun:
    """`text` has the notes so far. The `foreign` files are each read in their own dialect."""
    by_file = {path: guessed_dialect([line for line in lines if line.origin.path == path]) for path in sorted(foreign)}
    signals = (*bench.shown, *(each.signal for each in bench.measures.values() if each.kind != "meas"))
    statements = tuple((key, each.signal if each.kind == "meas" else "") for key, each in bench.measures.items())
    asked = Asked(own.dialect or "ngspice", tuple(by_file.items()), own.supply, own.load, signals, statements)
    flat = _flattened(lines, replace(asked, stop=bench.stop, place=str(own.template)))
    notes = [f"{path}: it is read in {DIALECT_NAMES[dialect]}'s dialect" for path, dialect in by_file.items()]
    measures = {
        key: replace(each, signal=flat.signals.get(each.signal, each.signal)) for key, each in bench.measures.items()
    }
    in_deck = replace(bench, measures=measures, plot=tuple(flat.signals[each] for each in bench.shown))
    told = Reviewed.unchecked(flat.lines(bench.begins), [*text.notes, *notes, *flat.circuit.notes], text.doubts)
    return OwnRun(name, own.template, told, in_deck, flat, bool(own.dialect))


# A case is rendered when it is listed, and again when it runs.
_reviewed, _flattened = lru_cache(maxsize=8)(review), lru_cache(maxsize=8)(WholeCircuit)


def _rendered(design: Design, own: OwnCircuit) -> list[Line]:
    try:
        lines, sources = limited_process.call(sandbox.rendered_lines, design, sandbox.MOST_SECONDS)
    except limited_process.StoppedError as error:
        cause = sandbox.too_slow(sandbox.MOST_SECONDS) if error.was_too_slow else f"rendering failed: {error}"
        raise InputError(_stopped_at(error.frames, own).says(cause)) from None
    own.sources.update(sources)
    return lines


def _stopped_at(frames: Sequence[tuple[str, int]], own: OwnCircuit) -> Origin:
    """A frame of a template has the line of the Python that it was compiled to."""
    for name, line in frames:
        path = Path(name.encode().decode("unicode_escape")) if "\\x" in name or "\\u" in name else Path(name)
        if path.suffix != ".py" and path.is_relative_to(own.template.parent) and own.source(path):
            template = sandbox.environment(own).get_template(path.relative_to(own.template.parent).as_posix())
            return Origin(str(path), template.get_corresponding_lineno(line))
    return Origin(str(own.template))
