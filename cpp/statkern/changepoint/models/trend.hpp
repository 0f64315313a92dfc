// A change in the straight line that a normal series follows, with one variance. The lines need not
// meet, as in Bai & Perron (1998). The cost is the residual sum of squares.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "statkern/changepoint/lines/line_race.hpp"
#include "statkern/changepoint/lines/line_table.hpp"
#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

class TrendModel final : public SegmentModel {
 public:
  TrendModel(const Observations& observations, Checkpoint& checkpoint);

  [[nodiscard]] std::size_t size() const override { return series_.size(); }
  [[nodiscard]] double cost(Range segment) const override {
    return lines_.through(segment).squares;
  }
  void costs(std::span<const std::size_t> starts, std::size_t end,
             std::span<double> out) const override {
    lines_.squares(starts, end, out);
  }
  bool bound_catching_up(const Race& race, std::span<double> out,
                         Checkpoint& checkpoint) const override {
    bound_race_of_lines(lines_, race, out, checkpoint);
    return true;
  }
  double typical_penalty(Checkpoint& checkpoint) const override;
  [[nodiscard]] double nanoseconds_per_split() const override { return 80; }

  [[nodiscard]] std::size_t changing_parameters() const override { return 2; }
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
  StartingScales starting_scales(Checkpoint& checkpoint) const override;
  double rough_dispersion(Checkpoint& checkpoint) const override;
  std::optional<double> deviance_with_drift(const Changes& changes,
                                            Checkpoint& checkpoint) const override;
  [[nodiscard]] double cost_of_deviance(double deviance, double dispersion) const override;

 private:
  std::vector<double> fitted(const Changes& changes, Checkpoint& checkpoint) const;
  [[nodiscard]] double variance_of(const Changes& changes) const;
  [[nodiscard]] double bend_at(std::size_t time) const;
  std::vector<double> residuals_of(const Series& series, const Changes& changes,
                                   Checkpoint& checkpoint) const;
  Misfit find_misfit(const Changes& changes, Allowance allowance, Checkpoint& checkpoint) const;

  Series series_;
  LineTable lines_;
  double rounding_ = 0;  // The variance of rounding to the resolution of the values,
  double floor_ = 0;     // and the least that counts, which floating point can raise.
};

}  // namespace statkern::changepoint
