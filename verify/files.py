"""Writing a file whole or not at all."""

import os
import tempfile
from pathlib import Path

from ..generators.errors import InputError


def prepare_folder(folder: Path) -> Path:
    """Find out before the simulation, not after it, that the results cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot write results there: {cause}") from None
    return folder


def write_text(path: Path, text: str) -> None:
    """Replace a file whole or not at all."""
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.is_file():
            # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
            path.write_text(text, encoding="utf-8", newline="\n")
            return
        try:
            partial.write_text(text, encoding="utf-8", newline="\n")
            partial.replace(path.resolve())
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
