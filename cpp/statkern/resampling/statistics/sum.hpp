// The sum. A resample of clusters may have more or fewer rows than the data.
#pragma once

#include "statkern/resampling/sums/sum_statistic.hpp"

namespace statkern::resampling {

class Sum {
 public:
  explicit Sum(const SumInputs& inputs)
      : x_(inputs.factor(0, Centring::toward_zero)), rows_(inputs.rows()) {}

  [[nodiscard]] std::vector<Feature> features() const { return {{x_}}; }
  [[nodiscard]] double offset() const { return rows_ * x_.centre(); }

  double operator()(const double* sums, double size) const {
    return sums[0] * unit_ + (size - rows_) * x_.centre();
  }

 private:
  Factor x_;
  double rows_;
  double unit_ = x_.unit();
};

}  // namespace statkern::resampling
