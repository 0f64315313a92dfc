// The maximum-likelihood parameters of given segments. O(n / kBinSize + k).
#pragma once

#include "statkern/changepoint/gaussian/gaussian_cost.hpp"
#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

// In the units of the series.
Fit fit_segments(const Series& series, Change change, const Segmentation& segmentation);

// The same in the caller's units.
Fit in_original_units(Fit fit, const Series& series);

}  // namespace statkern::changepoint
