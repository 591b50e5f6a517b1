"""The benches. Each board has a package of its own here, and the modules beside them serve several boards."""

from collections.abc import Iterable
from importlib import import_module

from ...generators.design import Design
from ...generators.errors import unknown
from .bench import Bench


def benches_of(design: Design) -> dict[str, Bench]:
    """In the order in which they are reported."""
    module = import_module(f".{design.board.replace('-', '_') or 'own'}", __name__)
    return {bench.name: bench for bench in module.benches(design)}


def find_benches(design: Design, names: Iterable[str] | None = None) -> list[Bench]:
    known = benches_of(design)
    wanted = [name.strip().lower() for name in ([names] if isinstance(names, str) else names or known)]
    for name in wanted:
        if name not in known:
            raise unknown("bench", name, known)
    return [bench for name, bench in known.items() if name in wanted]
