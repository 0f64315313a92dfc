// The maximum-likelihood parameters of given segments. O(n / kBinSize + k).
#pragma once

#include <vector>

#include "statkern/changepoint/segmentation.hpp"

namespace statkern::changepoint {

// In the units of the series. What the segments share is repeated for each.
struct Fit {
  std::vector<double> means;
  std::vector<double> variances;  // At least the floor, as in the likelihood.
  std::vector<double> observed;   // The same without it, though not quite zero.
  double log_likelihood = 0;
  bool is_floored = false;  // Whether a variance is the floor,
  bool is_rounded = false;  // and whether that is one of floating point, above the resolution.
};

Fit fit_segments(const Series& series, Change change, const Segmentation& segmentation);

// The same in the caller's units.
Fit in_original_units(Fit fit, const Series& series);

}  // namespace statkern::changepoint
