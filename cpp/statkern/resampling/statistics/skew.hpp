// The coefficient of skewness m3 / m2^1.5, as scipy.stats.skew. It is NaN for a constant sample.
#pragma once

#include <cmath>
#include <limits>

#include "statkern/resampling/statistics/variance.hpp"

namespace statkern::resampling {

class Skew {
 public:
  explicit Skew(const SumInputs& inputs) : x_(inputs.factor(0, Centring::middle)) {}

  [[nodiscard]] std::vector<Feature> features() const { return {{x_}, {x_, x_}, {x_, x_, x_}}; }

  double operator()(const double* sums, double size) const {
    const double variance = variance_from(sums[0], sums[1], size);
    if (variance == 0) return std::numeric_limits<double>::quiet_NaN();
    const double mean = sums[0] / size;
    const double third_moment = sums[2] / size - mean * (3 * variance + mean * mean);
    return third_moment / (variance * std::sqrt(variance));
  }

 private:
  Factor x_;
};

}  // namespace statkern::resampling
