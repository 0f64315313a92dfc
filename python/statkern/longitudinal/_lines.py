"""The fitted broken lines, in plain numbers."""

from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray, IndexArray


class Lines(NamedTuple):
    """A line for each subject, and last the mean one. One with no change has its level at zero."""

    changes: FloatArray
    levels: FloatArray
    before: FloatArray
    after: FloatArray

    def at(self, times: FloatArray, owners: IndexArray) -> FloatArray:
        """Return the height of each owner's line at its time."""
        lapse = times - np.nan_to_num(self.changes[owners])
        slopes = np.where(lapse < 0, self.before[owners], self.after[owners])
        return np.asarray(self.levels[owners] + slopes * lapse)
