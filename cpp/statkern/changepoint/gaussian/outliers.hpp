// Finds the stray values that a normal model would take for short segments. O(N).
//
// A value strays if it lies more than four local standard deviations from the running median. The
// median spans 2 * min_size - 1 times, up to 21, so it follows any segment that is long enough to
// count. The deviation comes from the steps between times, so a change in level does not inflate
// it. Where as many times stray close together as would make a segment, they are left alone.
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/changepoint/gaussian/series.hpp"

namespace statkern::changepoint {

struct Outliers {
  std::vector<std::size_t> times;  // That have a stray value.
  // All values, with each stray one deviation from the median. Empty if none strays.
  std::vector<double> cleaned;
};

Outliers find_outliers(const Observations& observations, const Series& series, std::size_t min_size,
                       Checkpoint& checkpoint);

}  // namespace statkern::changepoint
