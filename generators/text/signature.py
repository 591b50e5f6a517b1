"""A first line by which a command knows its own file, so that it never replaces one that a user has edited."""

import zlib
from pathlib import Path

from .errors import InputError
from .text_file import read_text
from .toml_file import MOST_BYTES


def signed(command: str, body: str, comment: str = "#") -> str:
    mark = zlib.crc32(body.encode())
    return f"{comment} From lampspice {command}, which replaces it only while unedited ({mark:08x}).\n{body}"


def is_unedited(command: str, path: Path) -> bool:
    text = read_text(path, MOST_BYTES)
    return text == signed(command, text.partition("\n")[2], text[:1])


def check_replaceable(command: str, path: Path) -> None:
    if path.is_file() and path.stat().st_size and not is_unedited(command, path):
        raise InputError(
            f"{path}: it holds work that is not `lampspice {command}`'s; choose another name, or remove it"
        )
