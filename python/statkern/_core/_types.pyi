from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IndexArray: TypeAlias = NDArray[np.int64]

class Share(Protocol):
    @property
    def workers(self) -> int: ...
    @property
    def advance(self) -> Callable[[int], None] | None: ...
