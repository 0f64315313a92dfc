// Finds the outliers that a normal model would take for short segments, by a Hampel filter. O(N).
//
// An outlier lies more than four local standard deviations from the running median. The median
// spans 2 * min_size - 1 times, up to 21, so it follows any segment that is long enough to count.
// The deviation comes from first differences, so a change in level does not inflate it. Where as
// many outliers lie close together as would make a segment, they are left alone.
#pragma once

#include <cstddef>

#include "statkern/changepoint/gaussian/series.hpp"
#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

// Each is moved to one standard deviation from the median. No deviation is taken to be below
// `least_deviation`, or by default below the smallest step in the series.
Outliers find_outliers(const Observations& observations, const Series& series, std::size_t min_size,
                       Checkpoint& checkpoint, double least_deviation = 0);

}  // namespace statkern::changepoint
