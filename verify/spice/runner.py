"""A pool of workers that many threads can ask for runs."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self, TypeVar, cast

from ...generators.render import Deck
from .cache import Cache, content_key
from .errors import DEFAULT_TIME_LIMIT, SimulatorError
from .library import find_library
from .worker import Reader, Worker

T = TypeVar("T")
Item = TypeVar("Item")

# libngspice leaks a little on every circuit.
_RUNS_PER_WORKER = 300


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Runner:
    """Runs each distinct deck once. Use it as a context manager."""

    def __init__(
        self, jobs: int | None = None, cache: Cache | None = None, time_limit: float = DEFAULT_TIME_LIMIT
    ) -> None:
        self.jobs = jobs or available_cores()
        self.runs = 0
        self._cache, self._time_limit = cache, time_limit
        self._library = find_library()
        self._slots = threading.Semaphore(self.jobs)
        self._lock = threading.Lock()
        self._results: dict[str, Future[object]] = {}
        self._closed = False
        self._idle = [Worker(self._library)]
        self._workers = list(self._idle)
        self.ngspice_version = self._idle[0].version

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def cpu_seconds(self) -> float:
        """The CPU time of all workers so far."""
        return sum(worker.cpu_seconds for worker in self._workers)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers:
                worker.kill()
            while self._idle:
                self._idle.pop().close()
        if self._cache:
            self._cache.prune()

    def run(self, deck: Deck, read: Reader[T]) -> T:
        """Run a deck and return `read(deck, waves)`. `read` is a module-level function or a partial of one."""
        # The title line holds the design's name, which changes no result.
        key = content_key(self.ngspice_version, deck.text.partition("\n")[2], _identity(read))
        mine: Future[object] = Future()
        shared = self._results.setdefault(key, mine)
        if shared is mine:
            try:
                mine.set_result(self._cached(key, deck, read))
            except BaseException as error:
                mine.set_exception(error)
        return cast(T, shared.result())

    def _cached(self, key: str, deck: Deck, read: Reader[T]) -> object:
        if self._cache and (stored := self._cache.get(key)) is not None:
            return stored
        with self._slots:
            worker = self._take()
            try:
                result = worker.run(deck, read, self._time_limit)
            except SimulatorError as error:
                error.deck = deck.text
                raise
            with self._lock:
                self.runs += 1
                if worker.runs < _RUNS_PER_WORKER and not self._closed:
                    self._idle.append(worker)
                else:
                    worker.close()
        if self._cache:
            self._cache.put(key, result)
        return result

    def _take(self) -> Worker:
        with self._lock:
            if self._closed:
                raise SimulatorError("the run was cancelled")
            if not self._idle:
                self._workers.append(Worker(self._library))
                return self._workers[-1]
            return self._idle.pop()


def _identity(read: object) -> str:
    if isinstance(read, partial):
        return f"{_identity(read.func)}{read.args}{read.keywords}"
    return f"{read.__module__}.{getattr(read, '__qualname__', read)}"


@dataclass(frozen=True)
class Lab:
    """A runner as one case sees it: it keeps the last deck that ran under each label."""

    runner: Runner
    step_scale: float = 1.0
    prefix: str = ""
    decks: dict[str, str] = field(default_factory=dict)

    def run(self, label: str, deck: Deck, read: Reader[T]) -> T:
        self.decks[self.prefix + label] = deck.text
        return self.runner.run(deck, read)

    def within(self, folder: str) -> "Lab":
        return replace(self, prefix=f"{self.prefix}{folder}/")

    def shared(self) -> "Lab":
        """For decks that many cases ask for."""
        return replace(self, prefix="tables/")

    def each(self, work: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
        """`work` for every item, in parallel."""
        with ThreadPoolExecutor(self.runner.jobs) as threads:
            return list(threads.map(work, items))
