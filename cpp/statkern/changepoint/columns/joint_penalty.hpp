// The penalty for a change in several signals, whose gains add up to a weighted sum of chi-squares.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "statkern/changepoint/inference/default_penalty.hpp"

namespace statkern::changepoint {

// A bound on that of a correlation matrix, from the mean square of its correlations (Wolkowicz &
// Styan 1980). It is exact if they are equal.
inline double largest_eigenvalue(std::size_t signals, double mean_square_correlation) {
  return 1 + static_cast<double>(signals - 1) * std::sqrt(mean_square_correlation);
}

// The first principal component pays as one signal would. The others add their mean and a margin,
// as in the bound of Laurent & Massart (2000). Each signal has so many parameters that change.
inline double joint_penalty(std::size_t parameters, std::size_t times, std::size_t signals,
                            double mean_square_correlation) {
  const double single = unscaled_penalty(parameters, times);
  const auto count = static_cast<double>(signals);
  const double largest = largest_eigenvalue(signals, mean_square_correlation);
  const double squares = count + count * (count - 1) * mean_square_correlation;
  const auto freedom = static_cast<double>(parameters);
  return largest * single + freedom * (count - largest) +
         std::sqrt(2 * single * freedom * std::max(squares - largest * largest, 0.0));
}

}  // namespace statkern::changepoint
