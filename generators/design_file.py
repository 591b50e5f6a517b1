"""Reading design files and `--set` values."""

import codecs
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .controllers import controller_parameters
from .design import Design, Limit, Parameter, read_number
from .errors import InputError, unknown

FORMAT = 1
_BUILT_IN = Path(__file__).parent / "designs"
_USER_KEYS = ("format", "extends", "name", "title", "parameters", "limits")
_NAME = re.compile(r"\w[\w .+-]{0,79}")


def built_in_designs() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def load_design(source: str | PathLike[str], overrides: Mapping[str, float | str] | None = None) -> Design:
    """Load a built-in design by name, or a TOML file, and apply `overrides` as `--set` does."""
    design = _load(str(source), Path(), ())
    for name, value in (overrides or {}).items():
        design = _with_parameter(design, name, value, f"--set {name}={value}")
    design.check()
    return design


def _load(source: str, folder: Path, children: tuple[Path, ...], place: str = "") -> Design:
    if source.strip().lower() in built_in_designs():
        return _built_in(_BUILT_IN / f"{source.strip().lower()}.toml")
    path = folder / source
    if not path.is_file() and path.suffix.lower() != ".toml":
        raise unknown("design", source, built_in_designs(), place)
    if path.resolve() in children:
        raise InputError(f"{place}: {path} extends itself")
    file = _File(path)
    for key in file.data:
        if key not in _USER_KEYS:
            raise unknown("key", key, _USER_KEYS, file.place(key))
    if "extends" not in file.data:
        raise InputError(f'{path}: extends is missing; add a line such as extends = "{built_in_designs()[0]}"')
    design = _load(file.text("extends"), path.parent, (*children, path.resolve()), file.place("extends"))
    name = unicodedata.normalize("NFC", file.text("name", path.stem))
    if not _NAME.fullmatch(name) or name.endswith((".", " ")):
        raise InputError(f"{file.place('name')}: {name!r} cannot name a results folder; use letters, digits, - and _")
    design = replace(design, name=name, title=file.text("title", f"Derived from {design.name}"))
    for key, given in file.table("parameters").items():
        design = _with_parameter(design, key, given, file.place(key))
    limits = dict(design.limits)
    for bench, given in file.limits().items():
        if bench not in limits:
            raise unknown("group of limits", bench, limits, file.place(bench))
        for quantity in given.keys() - limits[bench].keys():
            raise unknown(f"{bench} limit", quantity, limits[bench], file.place(quantity))
        limits[bench] = {**limits[bench], **given}
    return replace(design, limits=limits)


def _built_in(path: Path) -> Design:
    file = _File(path)
    parameters = {
        f"{part}_{name}": parameter
        for part, controller in file.table("controllers").items()
        for name, parameter in controller_parameters(controller).items()
    }
    defaults = {name: parameter.value for name, parameter in parameters.items()}
    for key, given in file.table("parameters").items():
        with _blamed(f"{file.place(key)}: {key}"):
            parameters[key] = Parameter.model_validate(given)
    # The board's own parts come first in every listing.
    parameters = dict(sorted(parameters.items(), key=lambda item: item[0] in defaults))
    return Design(file.text("name"), file.text("title"), file.text("board"), parameters, file.limits(), defaults)


def _with_parameter(design: Design, name: str, given: object, place: str) -> Design:
    exact = {known.lower(): known for known in design.parameters}.get(name.strip().lower())
    if exact is None:
        raise unknown("parameter", name, design.parameters, place)
    with _blamed(f"{place}: {exact}"):
        return replace(design, parameters={**design.parameters, exact: design.parameters[exact].changed(given)})


@contextmanager
def _blamed(place: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        where = "".join(f"{part}: " for part in first["loc"])
        raise InputError(f"{place}: {where}{first['msg'].removeprefix('Value error, ')}") from None
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


class _File:
    """A parsed TOML file that can say on which line a key stands."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.source = _decode(path)
        try:
            self.data: dict[str, Any] = tomllib.loads(self.source)
        except tomllib.TOMLDecodeError as error:
            hint = '; a value with a suffix needs straight quotes, as in C22 = "12n"'
            raise InputError(
                f"{path}: not valid TOML: {error}{hint if 'Expected newline' in str(error) else ''}"
            ) from None
        version = self.data.get("format")
        if version is None:
            raise InputError(f"{path}: format is missing; start the file with format = {FORMAT}")
        if version not in (FORMAT, str(FORMAT)) or isinstance(version, bool):
            raise InputError(f"{self.place('format')}: this release reads format {FORMAT}, not {version!r}")

    def place(self, key: str) -> str:
        start = re.compile(rf"""\s*(\[\s*)?(\w+\.)?["']?{re.escape(key)}["']?\s*[=.\]]""")
        lines = (number for number, line in enumerate(self.source.split("\n"), start=1) if start.match(line))
        return next((f"{self.path}:{number}" for number in lines), str(self.path))

    def text(self, key: str, default: str = "") -> str:
        value = self.data.get(key, default)
        if not isinstance(value, str):
            raise InputError(f"{self.place(key)}: {key} must be text in quotes")
        return value

    def table(self, key: str) -> dict[str, Any]:
        table = self.data.get(key, {})
        if not isinstance(table, dict):
            raise InputError(f"{self.place(key)}: {key} must be a table, written [{key}]")
        spellings: dict[str, str] = {}
        for name in table:
            if spellings.setdefault(name.lower(), name) != name:
                raise InputError(f"{self.place(name)}: {name} is already set as {spellings[name.lower()]}")
        return table

    def limits(self) -> dict[str, dict[str, Limit]]:
        groups = self.table("limits")
        for bench, group in groups.items():
            if not isinstance(group, dict) or group.keys() & {"min", "max"}:
                raise InputError(f"{self.place(bench)}: limits go under a bench, as in [limits.operating-point]")
        return {
            bench: {key: self._limit(key, given) for key, given in group.items()} for bench, group in groups.items()
        }

    def _limit(self, key: str, given: object) -> Limit:
        with _blamed(f"{self.place(key)}: {key}"):
            if not isinstance(given, dict):
                raise ValueError("write a limit as { min = 1, max = 2 }")
            return Limit.model_validate(
                given | {end: read_number(given[end], "") for end in ("min", "max") if end in given}
            )


def _decode(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return re.sub(r"\r\n?", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{path}:{line}: not UTF-8 text; save the file as UTF-8") from None
