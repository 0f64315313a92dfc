// Two smooth courses, which many short lines could mimic. O(n).
#pragma once

#include <span>

#include "statkern/changepoint/lines/line_table.hpp"
#include "statkern/changepoint/segmentation.hpp"

namespace statkern::changepoint {

// The mean square of the innovations of residuals as an autoregression within each segment, which
// can follow a wandering slope.
double variance_under_drift(std::span<const double> residuals, const Changes& changes,
                            Checkpoint& checkpoint);

// The sum of squares of residuals about a cubic in time.
double squares_about_cubic(std::span<const double> residuals, const LineTable& lines,
                           Checkpoint& checkpoint);

}  // namespace statkern::changepoint
