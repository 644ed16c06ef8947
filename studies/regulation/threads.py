"""Runs side by side on threads, which the compiled path lets use a core each."""

import collections
import concurrent.futures
import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from ...core.parameters import Count, checked

Progress = Callable[[float], None]
"""Takes the share of some work that is done."""
T = TypeVar("T")


class _StoppedError(Exception):
    """A job was given up, because the study that it belongs to has ended."""


class Threads:
    def __init__(self, pool: concurrent.futures.Executor, ended: threading.Event) -> None:
        self._pool, self._ended = pool, ended

    def run(self, jobs: Sequence[Callable[[Progress], T]], report: Progress) -> Iterator[T]:
        """What each job returns, in order. The caller's thread only waits, so it hears Ctrl-C."""
        shares = [0.0] * len(jobs)

        def run(job: int) -> T:
            def note(share: float) -> None:
                if self._ended.is_set():
                    raise _StoppedError
                shares[job] = share

            note(0.0)
            return jobs[job](note)

        waiting = collections.deque(self._pool.submit(run, job) for job in range(len(jobs)))
        while waiting:
            report(sum(shares) / len(jobs))
            if concurrent.futures.wait([waiting[0]], timeout=0.1).done:
                yield waiting.popleft().result()


@contextlib.contextmanager
def open_threads(workers: int | None) -> Iterator[Threads]:
    """So many threads, by default one a core. On leaving, each job stops when it next reports."""
    import joblib

    count = joblib.cpu_count() if workers is None else checked("workers", workers, Count)
    ended = threading.Event()
    with concurrent.futures.ThreadPoolExecutor(count) as pool:
        try:
            yield Threads(pool, ended)
        finally:
            ended.set()
