"""Work off the interface's thread, of which only the latest of each kind counts."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from ..core.runtime import notices, progress
from ..core.runtime.blas import single_threaded_blas
from ..core.runtime.errors import GeokrigError
from ..core.runtime.notices import Notice


class Done(NamedTuple):
    """A job's result, or else the reason that it has none."""

    result: Any
    notices: list[Notice]
    error: str = ""


def attempt(work: Callable[[], Any]) -> Done:
    """Do some work, with any failure as a sentence."""
    with notices.silenced() as given:
        try:
            return Done(work(), given)
        except GeokrigError as error:
            return Done(None, given, str(error))
        except Exception as error:  # the window must outlive even a fault of ours
            logging.getLogger("geokrig_gis").exception("The model editor's work failed.")
            return Done(
                None, given, f"That could not be done ({error!r}). Undo, or try other values."
            )


class _Job(NamedTuple):
    future: Future[Done]
    stale: threading.Event
    deliver: Callable[[Done], None]


class Lanes:
    """Each lane has a thread. Results are handed over only in `collect`, on the caller's thread."""

    def __init__(self) -> None:
        self._threads: dict[str, ThreadPoolExecutor] = {}
        self._jobs: dict[str, _Job] = {}

    @property
    def busy(self) -> list[str]:
        """The lanes whose result is still to come."""
        return list(self._jobs)

    def submit(self, lane: str, work: Callable[[], Any], deliver: Callable[[Done], None]) -> None:
        """Start a job in place of the lane's last."""
        self.cancel(lane)
        stale = threading.Event()

        def run() -> Done:
            with (
                progress.watching(progress.Monitor(cancelled=stale.is_set)),
                single_threaded_blas(),
            ):
                return attempt(work)

        if lane not in self._threads:
            self._threads[lane] = ThreadPoolExecutor(1, f"geokrig-{lane}")
        self._jobs[lane] = _Job(self._threads[lane].submit(run), stale, deliver)

    def cancel(self, *lanes: str) -> None:
        """Stop the jobs of these lanes, or of all, without waiting."""
        for lane in lanes or self.busy:
            if job := self._jobs.pop(lane, None):
                job.stale.set()
                job.future.cancel()

    def collect(self) -> bool:
        """Deliver what has finished, and say whether anything had."""
        finished = [(lane, job) for lane, job in self._jobs.items() if job.future.done()]
        for lane, job in finished:
            if self._jobs.get(lane) is job:  # an earlier delivery may have replaced it
                self._jobs.pop(lane).deliver(job.future.result())
        return bool(finished)
