// The metrics of a confusion matrix. Its few distinct rows are tallied, so a replicate costs O(1).
// Each is NaN where its denominator is zero.
#pragma once

#include "statkern/resampling/statistics/metrics/scoring_rules.hpp"

namespace statkern::resampling {

inline double agreement(double truth, double guess) { return truth == guess ? 1 : 0; }

// The share of equal labels, of any number of classes.
using Accuracy = MeanScore<agreement>;

// The true positives over a weighted mean of the actual and the predicted positives.
template <int ActualWeight, int PredictedWeight>
class TruePositiveShare {
 public:
  explicit TruePositiveShare(const SumInputs& inputs)
      : actual_(inputs.indicator(0)), predicted_(inputs.indicator(1)) {}

  [[nodiscard]] std::vector<Feature> features() const {
    return {{actual_, predicted_}, {actual_}, {predicted_}};
  }

  double operator()(const double* sums, double /*size*/) const {
    return (ActualWeight + PredictedWeight) * sums[0] /
           (ActualWeight * sums[1] + PredictedWeight * sums[2]);
  }

 private:
  Factor actual_;
  Factor predicted_;
};

using Precision = TruePositiveShare<0, 1>;
using Recall = TruePositiveShare<1, 0>;
using F1 = TruePositiveShare<1, 1>;

}  // namespace statkern::resampling
