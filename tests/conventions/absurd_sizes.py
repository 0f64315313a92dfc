"""Programs that press every entry point, each in a process of its own with capped memory."""

import json
import resource
import signal
import sys
import time
import typing
import warnings
from functools import partial
from pathlib import Path

import numpy as np

from tests.conventions.entry_points import ENTRIES

MEMORY_CAP = 2 * 10**9
WORKERS = 2


def cap_memory():
    for entry in ENTRIES:  # The libraries that they load need address space too.
        entry()
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + MEMORY_CAP,) * 2)


def watch(call, seconds):
    """Return how `call` ends, and the longest that it went without looking for signals.

    A timer stands in for Ctrl-C. It only takes the time, until it interrupts after `seconds`. The
    delay is in this thread's processor time, which a busy machine leaves alone, and after the
    interrupt in that of all threads.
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
        ending = "result"
    except (Exception, KeyboardInterrupt) as error:
        signal.setitimer(signal.ITIMER_REAL, 0)
        ending = f"{type(error).__name__}: {error}"
    winding_down = [(time.process_time() - start) / WORKERS for start in interrupts]
    delay = max(*np.diff([*looks, time.thread_time()]), *winding_down, 0)
    return {"ending": ending, "delay": delay}


def long_calls(seconds=0.4):
    for entry in sorted(ENTRIES, key=lambda entry: entry.many_rows):
        arguments = entry.data(entry.many_rows) | entry.endless
        yield entry.name, watch(partial(entry, **arguments), seconds)


def absurd_calls():
    for entry in ENTRIES:
        cases = {
            f"{name}={size:.0e}": {name: size}
            for name, parameter in entry.parameters.items()
            if int in (parameter.annotation, *typing.get_args(parameter.annotation))
            for size in (10**9, 10**30)
        }
        for name in entry.arrays:
            cases[f"{name} of 1e+12 rows"] = {name: np.broadcast_to(1.0, 10**12)}
            cases[f"{name} as a range"] = {name: range(10**12)}
        for label, arguments in cases.items():
            yield f"{entry}: {label}", watch(partial(entry, **arguments), 0.05)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cap_memory()
    print(json.dumps(dict({"long": long_calls, "absurd": absurd_calls}[sys.argv[1]]())))
