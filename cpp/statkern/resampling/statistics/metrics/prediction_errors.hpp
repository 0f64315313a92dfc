// The metrics of the errors of numerical predictions.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "statkern/core/numerics/scaling.hpp"
#include "statkern/resampling/statistics/variance.hpp"

namespace statkern::resampling {

// In a unit that bounds them, and that all partitions of the data agree on.
class AbsoluteErrors {
 public:
  explicit AbsoluteErrors(const SumInputs& inputs)
      : unit_(unit_for(inputs.extent(0), inputs.extent(1))),
        errors_(inputs.derive([scale = 1 / unit_](double truth, double prediction) {
          return std::abs(truth * scale - prediction * scale);
        })) {}

  [[nodiscard]] Factor factor() const { return errors_.factor(); }
  [[nodiscard]] double unit() const { return unit_; }

 private:
  static double unit_for(const Extent& truth, const Extent& prediction) {
    const double bound =
        std::max(truth.highest - prediction.lowest, prediction.highest - truth.lowest);
    return std::ldexp(1.0, binary_exponent(bound));
  }

  double unit_;
  Derived errors_;
};

class MeanAbsoluteError {
 public:
  explicit MeanAbsoluteError(const SumInputs& inputs) : errors_(inputs) {}

  [[nodiscard]] std::vector<Feature> features() const { return {{errors_.factor()}}; }
  double operator()(const double* sums, double size) const {
    return sums[0] / size * errors_.unit();
  }

 private:
  AbsoluteErrors errors_;
};

class RootMeanSquaredError {
 public:
  explicit RootMeanSquaredError(const SumInputs& inputs) : errors_(inputs) {}

  [[nodiscard]] std::vector<Feature> features() const {
    return {{errors_.factor(), errors_.factor()}};
  }

  double operator()(const double* sums, double size) const {
    return std::sqrt(std::max(0.0, sums[0]) / size) * errors_.unit();
  }

 private:
  AbsoluteErrors errors_;
};

// One less the mean squared error over the variance of the truth. It is NaN if that is constant.
class RSquared {
 public:
  explicit RSquared(const SumInputs& inputs)
      : errors_(inputs), truth_(inputs.factor(0, Centring::middle)) {}

  [[nodiscard]] std::vector<Feature> features() const {
    return {{errors_.factor(), errors_.factor()}, {truth_}, {truth_, truth_}};
  }

  [[nodiscard]] static double offset() { return 1; }

  double operator()(const double* sums, double size) const {
    const double variance = variance_from(sums[1], sums[2], size);
    if (variance == 0) return std::numeric_limits<double>::quiet_NaN();
    return -sums[0] / size / variance * units_ * units_;
  }

 private:
  AbsoluteErrors errors_;
  Factor truth_;
  double units_ = errors_.unit() / truth_.unit();
};

}  // namespace statkern::resampling
