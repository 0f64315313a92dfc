// Statistics that are functions of sums: means, variances, ratios and correlations.
#pragma once

#include <vector>

#include "statkern/resampling/estimator.hpp"
#include "statkern/resampling/features.hpp"
#include "statkern/resampling/moment_formula.hpp"

namespace statkern::resampling {

class MomentEstimator final : public Estimator {
 public:
  // The outputs of each kind follow those of the one before.
  MomentEstimator(const std::vector<StatisticKind>& kinds, const Table& table,
                  Checkpoint& checkpoint);

  void estimate(std::span<double> out, Checkpoint& checkpoint) const override;
  void leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const override;
  void leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                         Checkpoint& checkpoint) const override;
  [[nodiscard]] Engine engine(const Scheme& scheme, Checkpoint& checkpoint) const override;

 private:
  // Leaves out each row of `units`, which has the features of table_. `size_of` says how many rows
  // of the data one of them stands for.
  void leave_units_out(const FeatureTable& units, Column size_of, const LeftOutSink& sink,
                       Checkpoint& checkpoint) const;

  FeatureTable table_;
  std::vector<MomentFormula> formulas_;
};

}  // namespace statkern::resampling
