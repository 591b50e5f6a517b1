"""Rendering a user's own template. It is code, so it runs in jinja2's sandbox."""

import contextlib
import re
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, FileSystemLoader, FunctionLoader, TemplateNotFound, TemplateSyntaxError

from .circuit import statements
from .controllers import NETLISTS
from .declared import OwnBench, OwnCircuit
from .design import Design
from .errors import InputError
from .render import Deck, configured, directives, template_context, title_line, wrapped
from .sandbox import Sandbox, limited_time
from .scenario import State, Transient
from .text_file import read_text

MOST_BYTES = 5 << 20
_MOST_NESTED_INCLUDES = 10
_ANALYSES = (".tran", ".ac", ".dc", ".op", ".noise", ".tf", ".pz", ".sens", ".disto", ".pss", ".sp", ".save")
_INCLUDE = re.compile(
    r"""^[ \t]*\.(?:include|inc|lib)[ \t]+(?:"([^"\n]+)"|'([^'\n]+)'|([^\s;]+))[ \t]*(?:;.*)?$""", re.I | re.M
)
# 4k7 is 4000 to ngspice, and a Greek mu is no suffix at all.
_MISREAD = re.compile(r"[rcl]\S*\s+\S+\s+\S+\s+(\d+[kmunpr]\d+|[\d.]+(?-i:\u03bc))", re.I)
_COMMANDS = re.compile(r"^\s*(\.control|\*#|\*ng_script)", re.I | re.M)


def own_deck(design: Design, bench: OwnBench, step_scale: float = 1.0, save: Sequence[str] = ()) -> Deck:
    """The user's circuit with the bench's analysis. Options that the template sets are left as it sets them."""
    body = own_body(design)
    analysis = Transient(bench.stop, bench.step * step_scale, trtol=3, chgtol=1e-9)
    options = " ".join(text.lower() for _, text in statements(body) if text.lower().startswith(".opt"))
    lines = directives(analysis, without=re.findall(r"(\w+)\s*=", options))
    saved = [wrapped(".save", save)] if save else []
    return Deck("\n".join([title_line(design), body, "", "* ---- Analysis ----", *saved, *lines, ".end\n"]), analysis)


def own_body(design: Design) -> str:
    """The rendered template, with its `.include` files put in so that the deck stands alone."""
    assert design.own
    path = design.own.template
    text = _with_includes(_rendered(design, path), path, design.own, 0)
    if found := _COMMANDS.search(text):
        raise InputError(f"{path}: {found[1]} runs ngspice commands, which a template may not; declare a bench instead")
    for _, statement in statements(text):
        if (word := statement.split()[0].lower()) in _ANALYSES:
            raise InputError(f"{path}: leave out {word}; the bench in the design file gives the analysis")
        if word.startswith((".inc", ".lib")):
            raise InputError(f"{path}: {statement[:80]}: write .include FILE, with no section")
        if misread := _MISREAD.match(statement):
            raise InputError(f"{path}: {statement[:80]}: ngspice misreads {misread[1]}; write it as in 4.7k or 10u")
    return re.sub(r"(?im)^[ \t]*\.end[ \t]*$", "", text).strip()


def _rendered(design: Design, path: Path) -> str:
    # Only values reach the template: a design's text, such as its title, could start a directive.
    assert design.own
    context = template_context(design, State())
    del context["design"]
    parts, size = [], 0
    try:
        template = _environment(design.own).get_template(path.name)
        with limited_time():
            for part in template.generate(context):
                parts.append(part)
                if (size := size + len(part)) > MOST_BYTES:
                    raise ValueError(f"it renders to more than the limit of {MOST_BYTES >> 20} MB")
    except InputError:
        raise
    except TemplateSyntaxError as error:
        raise InputError(f"{error.filename or path}:{error.lineno}: {error.message}") from None
    except Exception as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        cause = f"no template called {error.name}" if isinstance(error, TemplateNotFound) else str(error)
        cause = re.sub(r"'dict object' has no attribute ('\w+')", r"the design has no parameter \1", cause)
        raise InputError(f"{path}{f':{frames[-1].lineno}' if frames else ''}: {cause}") from None
    return "".join(parts)


def _source(own: OwnCircuit, path: Path) -> str | None:
    with contextlib.suppress(OSError, ValueError):
        if path not in own.sources and path.is_file():
            own.sources[path] = read_text(path, MOST_BYTES)
    return own.sources.get(path)


def _environment(own: OwnCircuit) -> Environment:
    def beside(name: str) -> tuple[str, str, Callable[[], bool]] | None:
        path = own.template.parent / name
        is_within = path.resolve().is_relative_to(own.template.parent.resolve())
        text = _source(own, path) if is_within else None
        return None if text is None else (text, str(path), lambda: False)

    return configured(Sandbox, ChoiceLoader([FunctionLoader(beside), FileSystemLoader(NETLISTS)]))


def _with_includes(text: str, path: Path, own: OwnCircuit, depth: int) -> str:
    def included(match: re.Match[str]) -> str:
        target = path.parent / next(name for name in match.groups() if name)
        if depth >= _MOST_NESTED_INCLUDES:
            raise InputError(f"{path}: files include one another more than {_MOST_NESTED_INCLUDES} deep")
        if (source := _source(own, target)) is None:
            raise InputError(f"{path}: {match[0].strip()}: No such file")
        return _with_includes(source, target, own, depth + 1)

    whole = _INCLUDE.sub(included, text)
    if len(whole) > 2 * MOST_BYTES:
        raise InputError(f"{path}: with what it includes, it is more than the limit of {2 * MOST_BYTES >> 20} MB")
    return whole
