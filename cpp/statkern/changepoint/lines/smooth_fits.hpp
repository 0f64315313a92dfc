// Two smooth courses with no change, which many short lines could mimic. Both take the residuals
// about one line through the whole series, and O(n).
#pragma once

#include <span>

#include "statkern/changepoint/lines/line_table.hpp"

namespace statkern::changepoint {

// The mean square of their innovations as an AR(2) process, which can follow a wandering slope.
double variance_under_drift(std::span<const double> residuals, Checkpoint& checkpoint);

// Their sum of squares about a cubic in time.
double squares_about_cubic(std::span<const double> residuals, const LineTable& lines,
                           Checkpoint& checkpoint);

}  // namespace statkern::changepoint
