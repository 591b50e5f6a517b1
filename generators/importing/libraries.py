"""Finding the files that a netlist includes, and the definitions in them that it uses."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath

from ..netlist_text.findings import message
from ..netlist_text.origins import Line
from ..netlist_text.statements import Statement
from ..netlist_text.words import arguments, whole
from ..text.errors import InputError
from ..translation.translator import ENCRYPTED
from .netlist_file import NetlistFile, Report

_MOST_FILES, _DEEPEST = 200, 3
_LTSPICE_FOLDERS = (
    "AppData/Local/LTspice/lib",
    "Documents/LTspiceXVII/lib",
    "Library/Application Support/LTspice/lib",
    ".wine/drive_c/users/{user}/AppData/Local/LTspice/lib",
    ".wine/drive_c/users/{user}/Documents/LTspiceXVII/lib",
)
_WORD = re.compile(r"[^\s,()=:{}'\"]+")


class Libraries:
    """`included` are the files whose parts belong to the circuit, and `missing` the lines whose file was not found."""

    def __init__(self, main: NetlistFile, folders: Sequence[Path], report: Report) -> None:
        self.main, self._report = main, report
        self.files, self.included = [main], [main]
        self.missing: list[Statement] = []
        self.encrypted: list[Path] = []
        usual = (Path.home() / each.format(user=Path.home().name) for each in _LTSPICE_FOLDERS)
        self._folders = [*folders, main.path.parent, *usual]
        self._read_includes(main)
        # LTspice takes its standard parts last.
        self.files.sort(key=lambda file: file is not main and file.path.stem.lower() == "standard")

    def rows_used(self, names: set[str]) -> Iterator[tuple[NetlistFile, Sequence[int]]]:
        """The rows of every other file that the circuit needs, which mentions these names."""
        kept: dict[NetlistFile, set[int]] = {file: set() for file in self.files[1:]}
        defined: dict[str, tuple[NetlistFile, list[Statement]]] = {}
        for file in self.files:
            for name, statements in _definitions(file):
                first = defined.setdefault(name, (file, statements))
                if file is self.main and first[1] is not statements and statements[0].keyword == ".model":
                    file.leave_out(statements[0], f"the model at {first[1][0].origin} takes its place")
        waiting = [each for file in self.included for each in file.top.statements if not _defines(each)]
        waiting += [each for each in self.main.statements if not each.keyword.startswith((".inc", ".lib"))]
        for file in self.included[1:]:
            kept[file] |= {row for each in file.top.statements for row, _, _ in each.pieces}
        words = set(names)
        while waiting or words:
            text = waiting.pop().text.lower() if waiting else ""
            for name in (words | {*_WORD.findall(text), *re.findall(r"\w+", text)}) & defined.keys():
                file, statements = defined.pop(name)
                if file is not self.main:
                    kept[file] |= {row for each in statements for row, _, _ in each.pieces}
                    waiting += statements
            words = set()
        return ((file, sorted(rows)) for file, rows in kept.items() if rows)

    def lines(self, names: set[str], as_template: bool) -> list[Line]:
        used = list(self.rows_used(names))
        lines = self.main.edited(as_template)
        for file, rows in used:
            own = file.edited(as_template)
            lines += [own[0]._replace(text=""), own[0]._replace(text=f"* ---- From {file.path.name} ----")]
            lines += [own[row] for row in rows]
        return lines

    def explained(self, error: InputError) -> InputError:
        """A part that is not defined is most likely in a file that could not be read."""
        if not re.search("undefined (model|subcircuit)|cannot be translated; give", str(error)):
            return error
        advice = [
            message(whole(each), "this file was not found. Put it beside the netlist, or name its folder with --lib")
            for each in self.missing
        ]
        advice += [
            f"{path} is encrypted. Ask its maker for a plain model, or replace the part" for path in self.encrypted
        ]
        advice = advice or ["No library is named for it. Add a .lib line that names the file which defines it"]
        return InputError("\n".join([str(error), *advice]))

    def _read_includes(self, file: NetlistFile) -> None:
        for statement in [each for each in file.statements if each.keyword.startswith((".inc", ".lib"))]:
            file.leave_out(statement)
            if not (path := self._found(arguments(statement).text.strip(), file.path.parent)):
                self.missing.append(statement)
            elif all(path.resolve() != each.path.resolve() for each in self.files):
                if len(self.files) >= _MOST_FILES:
                    raise InputError(message(whole(statement), f"it includes more than {_MOST_FILES} files"))
                self.files.append(other := NetlistFile(path, self._report))
                if ENCRYPTED.search(other.text):
                    self.encrypted.append(path)
                elif statement.keyword.startswith(".inc") and file in self.included:
                    self.included.append(other)
                self._read_includes(other)

    def _found(self, written: str, beside: Path) -> Path | None:
        """By its path, in any letter case; or by its name alone, since it was written on another machine."""
        quoted = re.match(r"""["']([^"']+)["']""", written)
        name = re.sub(r"\$\{?(\w+)\}?", lambda found: os.environ.get(found[1], "."), quoted[1] if quoted else written)
        path = PureWindowsPath(name)
        with contextlib.suppress(OSError, ValueError):
            start = Path(path.root.replace("\\", "/")) if path.root and not path.drive else beside
            if exact := _in_any_case(start, path.parts[bool(path.anchor) :]):
                return exact
            for folder in (each for each in (beside, *self._folders) if each.is_dir()):
                if found := _below(folder, path.name.lower()):
                    self._report.add("Guessed", f"{name} is taken to be {found}")
                    return found
        return None


def _in_any_case(folder: Path, parts: Sequence[str]) -> Path | None:
    for part in parts:
        if not folder.is_dir():
            return None
        alike = (each for each in folder.iterdir() if each.name.lower() == part.lower())
        folder = folder / part if (folder / part).exists() else next(alike, folder / part)
    return folder if folder.is_file() else None


def _below(folder: Path, name: str) -> Path | None:
    patterns = ("/".join("*" * depth) for depth in range(1, _DEEPEST + 1))
    found = (each for pattern in patterns for each in sorted(folder.glob(pattern)) if each.name.lower() == name)
    return next((each for each in found if each.is_file()), None)


def _defines(statement: Statement) -> bool:
    return statement.keyword.startswith((".para", ".func"))


def _definitions(file: NetlistFile) -> Iterator[tuple[str, list[Statement]]]:
    top, places = file.top, {statement: index for index, statement in enumerate(file.statements)}
    # LTspice adds a model with no parameters for each kind of part, which gives way to the user's own.
    for name, models in top.models.items():
        yield from ((name, [each]) for each in sorted(models, key=lambda model: "=" not in model.text))
    for name, (scope, *_) in top.subcircuits.items():
        assert scope.header
        yield name, file.statements[places[scope.header] : places[scope.end] + 1 if scope.end else None]
    yield from ((name, [settings[-1].key.statement]) for name, settings in top.parameters.items())
    yield from ((name, [functions[-1].body.statement]) for name, functions in top.functions.items())
