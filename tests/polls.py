"""Follows the kernels poll by poll, so that a test of Ctrl-C or of threads needs no clock."""

import signal
from contextlib import contextmanager
from types import SimpleNamespace

from statkern import _core


@contextmanager
def watching_polls(interrupt_at=None):
    """Count each time that this thread's kernels look for Ctrl-C, and press it at one of them.

    The kernels are eager meanwhile: they look at every checkpoint, not every 25 ms, and use all
    their workers on little data too. On one worker the count depends on the call alone.
    """
    polls = SimpleNamespace(count=0)

    def handle(*_):
        polls.count += 1
        if polls.count == interrupt_at:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, handle)
    _core.signal_at_every_poll(signal.SIGINT)
    try:
        yield polls
    finally:
        _core.signal_at_every_poll(0)
        signal.signal(signal.SIGINT, previous)
