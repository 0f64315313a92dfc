from enum import Enum

from statkern._core._types import FloatArray, Share

UNDEFINED: int
TIED: int
CONSTANT: int
ONE_SIDED: int
OUT_OF_REACH: int
OFF_CENTRE: int
FEW_ROWS: int
THIN_TAIL: int
REFLECTED: int

class Method(Enum):
    percentile = ...
    basic = ...
    normal = ...
    bca = ...

def summarise(
    replicates: FloatArray, estimates: FloatArray, share: Share, /
) -> tuple[FloatArray, int]: ...
def quantiles(values: FloatArray, probabilities: FloatArray, /) -> FloatArray: ...
def confidence_limits(
    method: Method,
    replicates: FloatArray,
    levels: FloatArray,
    estimates: FloatArray,
    summaries: FloatArray,
    accelerations: FloatArray | None,
    /,
) -> tuple[FloatArray, list[int]]: ...
