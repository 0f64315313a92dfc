// The variance of independent noise, from differences between neighbours, which few changes affect
// (von Neumann 1941). O(n).
#pragma once

#include <algorithm>
#include <cstddef>

#include "statkern/changepoint/gaussian/series.hpp"

namespace statkern::changepoint {

// The mean of square_at(0), ..., square_at(count - 1), without those that are more than 25 times
// it, as at a change or an outlier. Ties alone do not bring it down to `negligible`.
template <class SquareAt>
double trimmed_mean_square(std::size_t count, SquareAt square_at, double negligible,
                           Checkpoint& checkpoint) {
  constexpr int kMaxPasses = 12;
  double mean = 0;
  double limit = kInfinity;
  for (int pass = 0; pass < kMaxPasses; ++pass) {
    double sum = 0;
    double largest = 0;
    std::size_t kept = 0;
    checkpoint.for_each(count, [&](std::size_t i) {
      const double square = square_at(i);
      const double counted = square <= limit ? square : 0;
      sum += counted;
      largest = std::max(largest, counted);
      kept += square <= limit ? 1 : 0;
    });
    if (sum <= negligible * static_cast<double>(kept)) break;
    mean = sum / static_cast<double>(kept);
    limit = 25 * mean;
    if (largest <= limit) break;
  }
  return mean;
}

// The variance that floating point alone could give the values.
inline double jitter_of(const Series& series) {
  const double error = 0x1p-50 * series.units().centre / series.units().scale;
  return std::max(series.least_visible_variance(), error * error);
}

// Of one value, as the means of neighbouring times show it.
inline double variance_of_steps(const Series& series, Checkpoint& checkpoint) {
  const auto of_values = [&](std::size_t time) {
    const double step = series.mean_at(time + 1) - series.mean_at(time);
    return step * step / 2;
  };
  const auto of_subgroups = [&](std::size_t time) {
    return 2 * of_values(time) / (1 / series.at(time).weight + 1 / series.at(time + 1).weight);
  };
  return series.has_subgroups()
             ? trimmed_mean_square(series.size() - 1, of_subgroups, jitter_of(series), checkpoint)
             : trimmed_mean_square(series.size() - 1, of_values, jitter_of(series), checkpoint);
}

}  // namespace statkern::changepoint
