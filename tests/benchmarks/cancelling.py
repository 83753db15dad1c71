"""The longest that a run goes without looking for a cancel.

python -m tests.benchmarks.cancelling STEP WORDS... runs that command and prints the seconds last.
"""

import itertools
import signal
import sys
import time
import traceback

from geokrig_gis.cli import command
from geokrig_gis.core.runtime.progress import Monitor


def main():
    waits, last = [], [None, ""]

    def cancelled():
        now = time.perf_counter()
        stack = itertools.islice(traceback.walk_stack(sys._getframe(2)), 5)
        frames = [frame.f_code.co_name for frame, _ in stack]
        if now - last[0] > 0.2:
            waits.append((now - last[0], last[1], frames))
        last[:] = now, frames
        return False

    def monitor(show):
        last[0] = time.perf_counter()
        return Monitor(show, cancelled)

    def tick(_, frame):
        """Only the shell reads through geopandas, and there Ctrl-C needs no checkpoint."""
        files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(frame))
        if last[0] and any("vectors.py" in file or "importlib" in file for file in files):
            cancelled()

    command.Monitor = monitor
    signal.signal(signal.SIGALRM, tick)
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    command.main([*sys.argv[1:], "-q"])
    signal.setitimer(signal.ITIMER_REAL, 0)
    for seconds, before, after in sorted(waits)[-8:]:
        print(f"{seconds:.2f} s from {'/'.join(before)} to {'/'.join(after)}")
    print(max(waits, default=[0.2])[0])


if __name__ == "__main__":
    main()
