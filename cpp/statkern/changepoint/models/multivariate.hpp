// Several signals that change together. Each has a model of its own, of one kind, and the cost is
// the sum of theirs, each divided by the dispersion of its noise. So their units do not matter.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "statkern/changepoint/columns/joint_mean_cost.hpp"
#include "statkern/changepoint/columns/signals.hpp"
#include "statkern/changepoint/models/table.hpp"

namespace statkern::changepoint {

class MultivariateModel final : public SegmentModel {
 public:
  MultivariateModel(const Observations& observations, const ModelTraits& traits,
                    std::size_t min_size, Checkpoint& checkpoint);

  [[nodiscard]] std::size_t signals() const { return columns_.size(); }
  [[nodiscard]] const SegmentModel& column(std::size_t index) const { return *columns_[index]; }
  [[nodiscard]] bool is_constant(std::size_t index) const { return is_constant_[index]; }

  // Some changes, as one column takes them. What its segments share has its overall estimate.
  [[nodiscard]] Segmentation in_column(std::size_t index, const Changes& changes) const {
    return {.changes = changes, .shared = column(index).overall_shared()};
  }

  // Of each column's cost. At first they come from its rough dispersion. Zero leaves it out.
  [[nodiscard]] const std::vector<double>& weights() const { return weights_; }
  void reweigh(std::vector<double> weights, Checkpoint& checkpoint);

  [[nodiscard]] std::size_t size() const override { return column(0).size(); }
  [[nodiscard]] double cost(Range segment) const override;
  void costs(std::span<const std::size_t> starts, std::size_t end,
             std::span<double> out) const override;
  bool bound_catching_up(const Race& race, std::span<double> out,
                         Checkpoint& checkpoint) const override;
  [[nodiscard]] std::shared_ptr<const SegmentCost> cost_given(double shared) const override;
  double typical_penalty(Checkpoint& checkpoint) const override;
  [[nodiscard]] double nanoseconds_per_split() const override;
  [[nodiscard]] std::size_t shortest_useful_bound() const override {
    return has_segment_variances_ ? 16 : 0;
  }

  [[nodiscard]] std::size_t changing_parameters() const override;
  [[nodiscard]] CostUnits units() const override;
  Fit fit(const Segmentation& segmentation, Checkpoint& checkpoint) const override;
  std::vector<double> residuals(const Segmentation& segmentation,
                                Checkpoint& checkpoint) const override;
  NoiseEstimate estimate_noise(const Segmentation& segmentation,
                               Checkpoint& checkpoint) const override;
  Diagnosis diagnose(const SegmentModel& whole, std::size_t min_size, const Changes& changes,
                     Allowance allowance, Checkpoint& checkpoint) const override;
  Outliers find_outliers(const Observations& observations, std::size_t min_size,
                         Checkpoint& checkpoint) const override;

 private:
  Signals signals_;
  bool has_segment_variances_;
  std::vector<std::unique_ptr<SegmentModel>> columns_;
  std::vector<bool> is_constant_;
  std::vector<double> weights_;
  std::vector<std::size_t> counted_;            // The columns with a weight.
  std::shared_ptr<const JointMeanCost> means_;  // A faster form of the cost, where there is one.
};

}  // namespace statkern::changepoint
