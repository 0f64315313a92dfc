// Pearson's correlation of two paired samples. It is NaN if either is constant.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "statkern/resampling/statistics/variance.hpp"

namespace statkern::resampling {

class Correlation {
 public:
  explicit Correlation(const SumInputs& inputs)
      : x_(inputs.factor(0, Centring::middle)), y_(inputs.factor(1, Centring::middle)) {}

  [[nodiscard]] std::vector<Feature> features() const {
    return {{x_}, {y_}, {x_, x_}, {y_, y_}, {x_, y_}};
  }

  double operator()(const double* sums, double size) const {
    const double scale = std::sqrt(variance_from(sums[0], sums[2], size)) *
                         std::sqrt(variance_from(sums[1], sums[3], size));
    if (scale == 0) return std::numeric_limits<double>::quiet_NaN();
    return std::clamp((sums[4] - sums[0] * sums[1] / size) / size / scale, -1.0, 1.0);
  }

 private:
  Factor x_;
  Factor y_;
};

}  // namespace statkern::resampling
