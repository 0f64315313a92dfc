// The mean losses of predicted probabilities of a binary outcome.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "statkern/resampling/sums/sum_statistic.hpp"

namespace statkern::resampling {

// As in scikit-learn, no probability is taken for less than the machine's epsilon.
inline double log_loss(double label, double probability) {
  constexpr double kLeast = std::numeric_limits<double>::epsilon();
  return -std::log(std::clamp(label > 0 ? probability : 1 - probability, kLeast, 1 - kLeast));
}

inline double brier_loss(double label, double probability) {
  const double error = label > 0 ? 1 - probability : probability;
  return error * error;
}

template <double (*Score)(double, double)>
class MeanScore {
 public:
  explicit MeanScore(const SumInputs& inputs) : scores_(inputs.derive(Score)) {}

  [[nodiscard]] std::vector<Feature> features() const { return {{scores_.factor()}}; }
  double operator()(const double* sums, double size) const { return sums[0] / size; }

 private:
  Derived scores_;
};

}  // namespace statkern::resampling
