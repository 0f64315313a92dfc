from typing import TypeAlias

from statkern._common.arrays import FloatArray
from statkern._common.run import Share
from statkern._core import Key

_Outcomes: TypeAlias = list[tuple[float, float, float, float, float, FloatArray]]

RUNS_PER_STREAM: int

def quadrature(walks: object, run: Share, /) -> _Outcomes: ...
def markov(walks: object, cells: int, run: Share, /) -> _Outcomes: ...
def bounds(walks: object, run: Share, /) -> _Outcomes: ...
def simulate(walks: object, runs: int, key: Key, run: Share, /) -> _Outcomes: ...
def find_bad_row(moves: FloatArray, exits: FloatArray, slack: float, /) -> int | None: ...
def add_steps(
    sums: object,
    moves: FloatArray,
    exits: FloatArray,
    tolerance: float,
    slack: float,
    dgemm: object,
    /,
) -> tuple[int, float, int | None]: ...
