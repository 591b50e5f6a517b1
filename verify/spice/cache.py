"""Reduced results on disk, by a hash of the deck, the code that read it and the ngspice version."""

import contextlib
import hashlib
import pickle
import secrets
from functools import cache
from pathlib import Path

from ... import generators

_MOST_BYTES = 500 << 20


@cache
def _code_digest() -> bytes:
    folders = [Path(generators.__file__).parent, Path(__file__).parent.parent]
    return hashlib.sha256(b"".join(path.read_bytes() for top in folders for path in sorted(top.rglob("*.py")))).digest()


def content_key(*parts: str) -> str:
    return hashlib.sha256(_code_digest() + "\0".join(parts).encode()).hexdigest()


class Cache:
    """A cache may be missing, damaged or read-only; then the deck simply runs."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, key: str) -> object | None:
        path = self._folder / f"{key}.result"
        try:
            stored = path.read_bytes()
            path.touch()
        except OSError:
            return None
        digest, payload = stored[:32], stored[32:]
        # An entry from other versions of the libraries can be whole and still fail to load.
        with contextlib.suppress(Exception):
            return pickle.loads(payload) if hashlib.sha256(payload).digest() == digest else None
        return None

    def put(self, key: str, result: object) -> None:
        payload = pickle.dumps(result)
        with contextlib.suppress(OSError):
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            partial = self._folder / f"{secrets.token_hex(8)}.partial"
            try:
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(self._folder / f"{key}.result")
            finally:
                partial.unlink(missing_ok=True)

    def prune(self, most_bytes: int = _MOST_BYTES) -> None:
        """Drop the results that were used longest ago."""
        with contextlib.suppress(OSError):
            total = 0
            for path in sorted(self._folder.glob("*.result"), key=lambda each: -each.stat().st_mtime):
                total += path.stat().st_size
                if total > most_bytes:
                    path.unlink()
