"""One comparison, and one timed turn of one of its contenders."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from benchmarks.harness.memory import peak_bytes_of

OURS = "statkern"


class SelfTimed(NamedTuple):
    """What a peer in another language returns, so that its start is not held against it."""

    seconds: float
    answer: Any


class Turn(NamedTuple):
    seconds: float
    cores: float  # How many it kept busy.
    peak_bytes: int | None
    answer: Any


@dataclass(frozen=True)
class Job:
    """A peer imports its library when called, so that a missing one raises ModuleNotFoundError."""

    ours: Callable[[], Any]
    peers: dict[str, Callable[[], Any]]
    check: Callable[[Any, Any], None]  # Asserts that our answer agrees with a peer's.
    repeats: int = 1  # Calls in a turn, for a job too short to time.
    peer_scale: float = 1  # If the peers do a part of the job, what gives their time for all of it.

    def call(self, name: str) -> Any:
        contender = self.ours if name == OURS else self.peers[name]
        for _ in range(self.repeats - 1):
            contender()
        return contender()

    def turn(self, name: str, is_examined: bool = False) -> Turn:
        """Time a contender. An examined turn keeps its answer and its peak memory too."""
        turns = []

        def run() -> None:
            start, work = time.perf_counter(), time.process_time()
            answer = self.call(name)
            seconds = time.perf_counter() - start
            turns.append(Turn(seconds, (time.process_time() - work) / seconds, None, answer))

        peak = peak_bytes_of(run) if is_examined else run()
        seconds, cores, _, answer = turns[0]
        if isinstance(answer, SelfTimed):
            (seconds, answer), peak = answer, None
        wait_until_idle()
        return Turn(seconds, cores, peak, answer if is_examined else None)


def wait_until_idle() -> None:
    """The threads of BLAS and numba spin for a moment, on the cores of the next in turn."""
    for _ in range(30):
        work = time.process_time()
        time.sleep(0.01)
        if time.process_time() - work < 0.002:
            return
