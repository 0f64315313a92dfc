// A change in the median, which heavy tails and outliers hardly move. The cost is the sum of the
// absolute deviations from it, as for Laplace noise.
//
// The gain of a split, divided by 1 / (4 f) for the density f at the median, is about chi-square
// (Koenker & Bassett 1982). So that is the dispersion.
#pragma once

#include <span>
#include <vector>

#include "statkern/changepoint/gaussian/series.hpp"
#include "statkern/changepoint/medians/wavelet_matrix.hpp"
#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

class MedianModel final : public SegmentModel {
 public:
  // Its costs, less a constant, are exact for segments of at least `min_size` times.
  MedianModel(const Observations& observations, std::size_t min_size, Checkpoint& checkpoint);

  [[nodiscard]] std::size_t size() const override { return observations_.times(); }
  [[nodiscard]] double cost(Range segment) const override {
    return matrix_.deviations(observations_.indices_in(segment));
  }
  double typical_penalty(Checkpoint& checkpoint) const override;
  [[nodiscard]] double nanoseconds_per_split() const override { return 150; }

  [[nodiscard]] std::size_t changing_parameters() const override { return 1; }
  [[nodiscard]] CostUnits units() const override;
  Fit fit(const Segmentation& segmentation, Checkpoint& checkpoint) const override;
  std::vector<double> residuals(const Segmentation& segmentation,
                                Checkpoint& checkpoint) const override;
  NoiseEstimate estimate_noise(const Segmentation& segmentation,
                               Checkpoint& checkpoint) const override;

  Diagnosis diagnose(const SegmentModel& whole, std::size_t min_size, const Changes& changes,
                     Allowance allowance, Checkpoint& checkpoint) const override;
  StartingScales starting_scales(Checkpoint& checkpoint) const override;
  double rough_dispersion(Checkpoint& checkpoint) const override;

 private:
  // The values, centred and scaled, with gross ones that no median can reach pulled in.
  struct Scaled {
    Units units;
    std::vector<double> values;
    double excess = 0;  // How far they were pulled, in all.
  };

  // The values again, each held to within a few deviations of its segment's median.
  struct Winsorised {
    std::vector<double> values;
    double dispersion;
  };

  static Scaled scale(std::span<const double> values, std::size_t min_size, Checkpoint& checkpoint);
  [[nodiscard]] double median_of(Range indices) const;
  [[nodiscard]] double dispersion_near_medians(const Changes& changes) const;
  double typical_step(Checkpoint& checkpoint) const;
  Winsorised winsorise(const Changes& changes, Checkpoint& checkpoint) const;
  std::vector<double> without_spikes(Checkpoint& checkpoint) const;
  std::vector<double> centred(std::span<const double> values, const Changes& changes,
                              Checkpoint& checkpoint) const;

  Observations observations_;
  std::size_t min_size_;
  Scaled scaled_;
  WaveletMatrix matrix_;
  double rounding_error_ = 0;  // Of a cost.
  double floor_ = 0;           // Of the dispersion.
};

}  // namespace statkern::changepoint
