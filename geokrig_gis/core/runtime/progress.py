"""Progress and cancelling, for loops at any depth."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TypeVar

from .errors import Cancelled

Result = TypeVar("Result")
_FEW_POINTS = 5_000


@dataclass(frozen=True)
class Monitor:
    """A front end's view of a run: it shows ``(stage, fraction)`` and knows of a cancel."""

    show: Callable[[str, float], None] = lambda stage, fraction: None
    cancelled: Callable[[], bool] = lambda: False


_UNWATCHED = Monitor()
_monitor: ContextVar[Monitor] = ContextVar("monitor", default=_UNWATCHED)


@contextmanager
def watching(monitor: Monitor) -> Iterator[None]:
    """Send the progress of everything inside the block to `monitor`."""
    token = _monitor.set(monitor)
    try:
        yield
    finally:
        _monitor.reset(token)


def hidden(also_cancelled: Callable[[], bool] = lambda: False) -> AbstractContextManager[None]:
    """Hide an inner loop's progress while it can still be cancelled."""
    outer = _monitor.get()
    return watching(replace(_UNWATCHED, cancelled=lambda: also_cancelled() or outer.cancelled()))


def checkpoint() -> None:
    """Stop here if the user has cancelled. Long loops call this a few times a second."""
    if _monitor.get().cancelled():
        raise Cancelled("Cancelled; nothing was written.")


def interruptibly(compute: Callable[[], Result], points: int | None = None) -> Result:
    """The result of one long library call, which has no checkpoints of its own.

    It runs on a thread that a cancel leaves to finish unheeded, so it must change nothing. Nor
    may it use BLAS, which hangs the process on exit if it is still at work.

    Work on few `points` is done before a thread could start, so it is simply called.
    """
    if points is not None and points < _FEW_POINTS:
        return compute()
    outcome: Future[Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(compute())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not wait([outcome], timeout=0.1).done:
        checkpoint()
    return outcome.result()


def advance(stage: str, fraction: float) -> None:
    """Show that `stage` is `fraction` done, and stop if the user has cancelled."""
    checkpoint()
    _monitor.get().show(stage, fraction)
