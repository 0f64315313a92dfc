// What the three normal models have in common (Garza Venegas, section 3.3).
#pragma once

#include "statkern/changepoint/gaussian/gaussian_cost.hpp"
#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

class GaussianModel : public SegmentModel {
 public:
  GaussianModel(Change change, const Observations& observations, Checkpoint& checkpoint)
      : change_(change),
        series_(observations, checkpoint),
        cost_(series_, cost_for(change, series_, series_.total().mean)) {}

  [[nodiscard]] const Series& series() const { return series_; }

  [[nodiscard]] std::size_t size() const final { return series_.size(); }
  [[nodiscard]] double cost(Range segment) const final { return cost_.cost(segment); }
  [[nodiscard]] std::shared_ptr<const SegmentCost> cost_given(double shared) const override;

  // For a cost of N log(variance).
  [[nodiscard]] CostUnits units() const override;

  Fit fit(const Segmentation& segmentation, Checkpoint& checkpoint) const final;
  std::vector<double> residuals(const Segmentation& segmentation,
                                Checkpoint& checkpoint) const final;
  NoiseEstimate estimate_noise(const Segmentation& segmentation,
                               Checkpoint& checkpoint) const final;
  Diagnosis diagnose(const SegmentModel& whole, std::size_t min_size, const Changes& changes,
                     Allowance allowance, Checkpoint& checkpoint) const final;
  Outliers find_outliers(const Observations& observations, std::size_t min_size,
                         Checkpoint& checkpoint) const final;

 private:
  Change change_;
  Series series_;
  GaussianCost cost_;
};

}  // namespace statkern::changepoint
