"""Running independent pieces of work on threads, in order and in bounded memory."""

from __future__ import annotations

import contextvars
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from . import checks, progress
from .blas import single_threaded_blas

Item = TypeVar("Item")
Result = TypeVar("Result")

_inside_worker = contextvars.ContextVar("inside_worker", default=False)
# Past this, threads mostly queue for the interpreter lock.
_MOST_DEFAULT_THREADS = 8


def thread_count(threads: int | None = None) -> int:
    """The threads to use: as asked, else ``GEOKRIG_THREADS``, else one per core up to eight."""
    if threads is not None:
        return checks.whole("threads", threads, 1, 1024)
    if setting := os.environ.get("GEOKRIG_THREADS"):
        return checks.whole("GEOKRIG_THREADS", setting, 1, 1024)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_THREADS)


def keep_heap_warm() -> None:
    """Make glibc reuse the memory of temporary arrays instead of mapping it afresh each time.

    Freeing one large block raises its threshold for doing so. Elsewhere this has no effect.
    """
    np.empty(30_000_000, dtype=np.uint8)


def map_in_order(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None
) -> Iterator[Result]:
    """Yield `function` of each item, computed a few items ahead on threads.

    `items` is consumed on the calling thread, so it may use objects that are not thread-safe.
    Calls from inside `function` run serially.
    """
    workers = 1 if _inside_worker.get() else thread_count(threads)
    abandoned = threading.Event()
    keep_heap_warm()

    def work(item: Item) -> Result:
        _inside_worker.set(True)
        with progress.hidden(abandoned.is_set):
            progress.checkpoint()
            return function(item)

    with single_threaded_blas():
        if workers == 1:
            yield from (contextvars.copy_context().run(work, item) for item in items)
            return
        pool = ThreadPoolExecutor(workers, thread_name_prefix="geokrig")
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(contextvars.copy_context().run, work, item))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)
