// A change in the variance of a normal series with one mean. The cost is N log(variance).
//
// The objective is no sum over segments, because they share the mean. The exact search alternates
// between the changes and the mean, and then proves that no other mean does better: it covers the
// line with intervals, and bounds the objective on each by one more exact search.
#pragma once

#include <memory>
#include <utility>

#include "statkern/changepoint/gaussian/gaussian_model.hpp"

namespace statkern::changepoint {

class CommonMean final : public SharedParameter {
 public:
  explicit CommonMean(const Series& series) : series_(&series) {}

  [[nodiscard]] double overall() const override { return series_->total().mean; }
  [[nodiscard]] Segmentation score(const SearchProblem& problem, Changes changes,
                                   double start) const override;
  Segmentation score_thoroughly(const SearchProblem& problem, Changes changes, double start,
                                Checkpoint& checkpoint) const override;
  std::pair<std::size_t, double> first_split(std::size_t min_size,
                                             Checkpoint& checkpoint) const override;

  // The answer is not optimal if the proof ran out of searches.
  ExactAnswer search(const SearchProblem& problem, bool wants_proof,
                     Checkpoint& checkpoint) const override;

 private:
  const Series* series_;
};

class VarianceModel final : public GaussianModel {
 public:
  VarianceModel(const Observations& observations, Checkpoint& checkpoint)
      : GaussianModel(Change::variance, observations, checkpoint) {}

  [[nodiscard]] std::size_t changing_parameters() const override { return 1; }
  [[nodiscard]] const SharedParameter* shared_parameter() const override { return &mean_; }

  [[nodiscard]] std::shared_ptr<const SegmentCost> cost_given(double shared) const override {
    return std::make_shared<GaussianCost>(series(), cost_for(Change::variance, series(), shared));
  }

 private:
  CommonMean mean_{series()};
};

}  // namespace statkern::changepoint
