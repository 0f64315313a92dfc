// The mean of the first sample, with the second as its weights.
#pragma once

#include "statkern/resampling/sums/sum_statistic.hpp"

namespace statkern::resampling {

class WeightedMean {
 public:
  explicit WeightedMean(const SumInputs& inputs)
      : x_(inputs.factor(0, Centring::toward_zero)), weight_(inputs.factor(1, Centring::none)) {}

  [[nodiscard]] std::vector<Feature> features() const { return {{x_, weight_}, {weight_}}; }
  [[nodiscard]] double offset() const { return x_.centre(); }
  double operator()(const double* sums, double /*size*/) const { return sums[0] / sums[1] * unit_; }

 private:
  Factor x_;
  Factor weight_;
  double unit_ = x_.unit();
};

}  // namespace statkern::resampling
