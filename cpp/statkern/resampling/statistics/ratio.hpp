// The ratio of the means of two paired samples.
#pragma once

#include <cmath>

#include "statkern/resampling/sums/sum_statistic.hpp"

namespace statkern::resampling {

class Ratio {
 public:
  explicit Ratio(const SumInputs& inputs)
      : x_(inputs.factor(0, Centring::none)), y_(inputs.factor(1, Centring::none)) {}

  [[nodiscard]] std::vector<Feature> features() const { return {{x_}, {y_}}; }

  double operator()(const double* sums, double /*size*/) const {
    return sums[0] / sums[1] * first_unit_ * second_unit_;
  }

 private:
  Factor x_;
  Factor y_;
  // The unit comes in two parts, because their product need not be representable.
  int exponent_ = x_.exponent() - y_.exponent();
  double first_unit_ = std::ldexp(1.0, exponent_ / 2);
  double second_unit_ = std::ldexp(1.0, exponent_ - exponent_ / 2);
};

}  // namespace statkern::resampling
