// The arithmetic mean.
#pragma once

#include "statkern/resampling/sums/sum_statistic.hpp"

namespace statkern::resampling {

class Mean {
 public:
  explicit Mean(const SumInputs& inputs) : x_(inputs.factor(0, Centring::toward_zero)) {}

  [[nodiscard]] std::vector<Feature> features() const { return {{x_}}; }
  [[nodiscard]] double offset() const { return x_.centre(); }
  double operator()(const double* sums, double size) const { return sums[0] / size * unit_; }

 private:
  Factor x_;
  double unit_ = x_.unit();
};

}  // namespace statkern::resampling
