// Finds the outliers of a series that may rise or fall steeply. O(N).
//
// A running median lags at the ends of a steep series, and cuts off its turns. So what the Hampel
// filter finds is kept only if no nearby line explains it, by Siegel's (1982) repeated medians.
#pragma once

#include <cstddef>

#include "statkern/changepoint/lines/line_table.hpp"
#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

// Each is moved on to one of those lines.
Outliers find_outliers_about_lines(const Observations& observations, const Series& series,
                                   const LineTable& lines, std::size_t min_size,
                                   Checkpoint& checkpoint);

}  // namespace statkern::changepoint
