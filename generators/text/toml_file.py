"""A TOML file that can say on which line a key stands."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .errors import InputError
from .text_file import read_text

FORMAT = 1
MOST_BYTES = 1 << 20
# The keys that lead to a value, with its index wherever it is in an array.
Keys = tuple[str | int, ...]
_TOKEN = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|' r"""'{3}.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*|[\w-]+|[^ \t]""", re.DOTALL
)


@contextmanager
def blamed(place: str) -> Iterator[None]:
    """Turn a value's complaint into an error that names the place."""
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        where = "".join(f"{part}: " for part in first["loc"])
        raise InputError(f"{place}: {where}{first['msg'].removeprefix('Value error, ')}") from None
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


class _Lines:
    """The line of every key and array item of a valid source, which tomllib does not keep."""

    def __init__(self, source: str) -> None:
        self.of: dict[Keys, int] = {}
        self._tokens = (match[0] for match in _TOKEN.finditer(source) if match[0][0] != "#")
        self._line, self._token = 1, next(self._tokens, "")
        self._last_entries: dict[Keys, int] = {}
        table: Keys = ()
        while self._skip("\n"):
            if self._token == "[":
                table = self._header()
            else:
                self._value(self._key(table))

    def _take(self) -> str:
        token, self._token = self._token, next(self._tokens, "")
        self._line += token.count("\n")
        return token

    def _skip(self, *tokens: str) -> str:
        while self._token in tokens:
            self._take()
        return self._token

    def _key(self, keys: Keys) -> Keys:
        """Reads a dotted key and the sign that ends it."""
        while True:
            name = self._take()
            keys += (tomllib.loads(f"key = {name}")["key"] if name[0] in "\"'" else name,)
            self.of.setdefault(keys, self._line)
            if self._take() != ".":
                return keys
            keys += (self._last_entries[keys],) if keys in self._last_entries else ()

    def _header(self) -> Keys:
        self._skip("[")
        keys = self._key(())
        if self._token == "]":
            self._take()
            self._last_entries[keys] = self._last_entries.get(keys, -1) + 1
            keys += (self._last_entries[keys],)
        self.of[keys] = self._line
        return keys

    def _value(self, keys: Keys) -> None:
        if self._token not in ("[", "{"):
            while self._token not in ("", "\n", ",", "]", "}"):
                self._take()
            return
        is_array, index = self._take() == "[", 0
        while self._skip("\n", ",") not in ("", "]", "}"):
            inner = (*keys, index) if is_array else self._key(keys)
            self.of.setdefault(inner, self._line)
            self._value(inner)
            index += 1
        self._take()


class TomlFile:
    def __init__(self, path: Path, source: str | None = None) -> None:
        self.path = path
        self.source = read_text(path, MOST_BYTES) if source is None else source
        try:
            self.data: dict[str, Any] = tomllib.loads(self.source)
        except RecursionError:
            raise InputError(f"{path}: not valid TOML: its brackets nest too deeply") from None
        except ValueError as error:
            raise InputError(f"{path}: not valid TOML: {error}{self._hint(str(error))}") from None
        version = self.data.get("format")
        if version is None:
            raise InputError(f"{path}: format is missing; start the file with format = {FORMAT}")
        if version not in (FORMAT, str(FORMAT)) or isinstance(version, bool):
            raise InputError(f"{self.place('format')}: this release reads format {FORMAT}, not {version!r}")

    def _hint(self, complaint: str) -> str:
        number = re.search(r"at line (\d+)", complaint)
        line = self.source.split("\n")[int(number[1]) - 1] if number else ""
        if re.search("[\u00a0\u2018\u2019\u201c\u201d]", line):
            return "; retype that line's quotes and spaces, which a word processor has changed"
        if line.startswith("```"):
            return "; delete the lines of backticks around the text"
        if "Cannot declare ('stages',) twice" in complaint:
            return "; write each stage under [[stages]], with two pairs of brackets"
        if "Invalid value" in complaint and re.search(r"[=\[,]\s*[A-Za-z]", line):
            return '; text needs straight quotes, as in kind = "flyback", and true and false are in lower case'
        has_suffix = "Expected newline" in complaint or (
            "Unclosed" in complaint and re.search(r"= *[\d.]+[^\W\d]", line)
        )
        return '; a value with a suffix needs straight quotes, as in C22 = "12n"' * bool(has_suffix)

    @cached_property
    def _lines(self) -> dict[Keys, int]:
        return _Lines(self.source).of

    def place(self, *keys: str | int) -> str:
        """The file and the line of the last of these keys that it has."""
        found = (self._lines[keys[:count]] for count in range(len(keys), 0, -1) if keys[:count] in self._lines)
        return next((f"{self.path}:{line}" for line in found), str(self.path))

    def text(self, key: str, default: str = "") -> str:
        value = self.data.get(key, default)
        if not isinstance(value, str):
            raise InputError(f"{self.place(key)}: {key} must be text in quotes")
        return value

    def table(self, *keys: str) -> dict[str, Any]:
        """The table under these keys, or an empty one. No two of its names differ in letter case alone."""
        table = self.table(*keys[:-1]).get(keys[-1], {}) if keys else self.data
        if not isinstance(table, dict):
            raise InputError(f"{self.place(*keys)}: {keys[-1]} must be a table, written [{'.'.join(keys)}]")
        spellings: dict[str, str] = {}
        for name in table:
            if spellings.setdefault(name.lower(), name) != name:
                raise InputError(f"{self.place(*keys, name)}: {name} is already set as {spellings[name.lower()]}")
        return table
