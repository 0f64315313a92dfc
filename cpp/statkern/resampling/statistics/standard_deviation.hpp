// The standard deviation with divisor n, as numpy.std.
#pragma once

#include <cmath>

#include "statkern/resampling/statistics/variance.hpp"

namespace statkern::resampling {

class StandardDeviation {
 public:
  explicit StandardDeviation(const SumInputs& inputs) : x_(inputs.factor(0, Centring::middle)) {}

  [[nodiscard]] std::vector<Feature> features() const { return {{x_}, {x_, x_}}; }

  double operator()(const double* sums, double size) const {
    return std::sqrt(variance_from(sums[0], sums[1], size)) * unit_;
  }

 private:
  Factor x_;
  double unit_ = x_.unit();
};

}  // namespace statkern::resampling
