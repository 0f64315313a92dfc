"""Prints the longest that each entry point, in a long call, goes without looking for Ctrl-C."""

import json
import signal
import time
import warnings
from functools import partial

import numpy as np

from tests.conventions.absurd_sizes import cap_memory
from tests.conventions.entry_points import ENTRIES

WORKERS = 2
TARGET_SECONDS = 0.2


def longest_delay(call, seconds=0.4):
    """Return the longest gap between looks for signals, or the time to wind down if that is more.

    A timer stands in for Ctrl-C. It only takes the time, until it interrupts after `seconds`. The
    delay is in this thread's processor time, and after the interrupt in that of all threads.
    """
    deadline, looks, interrupts = time.monotonic() + seconds, [time.thread_time()], []

    def look(*_):
        looks.append(time.thread_time())
        if time.monotonic() > deadline:
            signal.setitimer(signal.ITIMER_REAL, 0)
            interrupts.append(time.process_time())
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, look)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
        call()
        signal.setitimer(signal.ITIMER_REAL, 0)
    except (KeyboardInterrupt, ValueError):  # A few refuse so many rows, once they have read them.
        signal.setitimer(signal.ITIMER_REAL, 0)
    winding_down = [(time.process_time() - start) / WORKERS for start in interrupts]
    return max(*np.diff([*looks, time.thread_time()]), *winding_down, 0)


def delays():
    """A delay over the target is measured twice more, since a stall of the machine adds to it."""
    for entry in sorted(ENTRIES, key=lambda entry: entry.many_rows):
        call = partial(entry, **entry.data(entry.many_rows) | entry.endless)
        delay = longest_delay(call)
        if delay > TARGET_SECONDS:
            delay = min(delay, longest_delay(call), longest_delay(call))
        yield entry.name, delay


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cap_memory()
    print(json.dumps(dict(delays())))
