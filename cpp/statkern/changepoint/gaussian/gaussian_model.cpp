#include "statkern/changepoint/gaussian/gaussian_model.hpp"

#include <algorithm>
#include <cmath>

#include "statkern/changepoint/diagnostics/diagnosis.hpp"
#include "statkern/changepoint/gaussian/fit.hpp"
#include "statkern/changepoint/gaussian/outliers.hpp"
#include "statkern/changepoint/inference/residuals.hpp"

namespace statkern::changepoint {

std::shared_ptr<const SegmentCost> GaussianModel::cost_given(double /*shared*/) const {
  return {std::shared_ptr<void>(), &cost_};
}

CostUnits GaussianModel::units() const {
  const double weight = series_.total().weight;
  return {.offset = 2 * weight * std::log(series_.units().scale),
          .prohibitive_penalty = 1000 * weight};
}

Fit GaussianModel::fit(const Segmentation& segmentation, Checkpoint& /*checkpoint*/) const {
  Fit fit = in_original_units(fit_segments(series_, change_, segmentation), series_);
  fit.parameters = {{"mean", fit.means}, {"variance", fit.observed, true}};
  return fit;
}

std::vector<double> GaussianModel::residuals(const Segmentation& segmentation,
                                             Checkpoint& checkpoint) const {
  const Fit fit = fit_segments(series_, change_, segmentation);
  std::vector<double> scores(size());
  for_each_segment(segmentation.changes, size(), [&](std::size_t j, Range segment) {
    checkpoint.for_each(segment.size, [&](std::size_t i) {
      const Moments own = series_.at(segment.first + i);
      scores[segment.first + i] =
          (own.mean - fit.means[j]) * std::sqrt(own.weight / fit.variances[j]);
    });
  });
  return scores;
}

// From the scores of each time for the mean and for the variance, which have variance one if the
// values are independent and normal.
NoiseEstimate GaussianModel::estimate_noise(const Segmentation& segmentation,
                                            Checkpoint& checkpoint) const {
  const Changes& changes = segmentation.changes;
  const Fit fit = fit_segments(series_, change_, segmentation);
  LongRunVariance level;
  LongRunVariance spread;
  for (std::size_t j = 0; j <= changes.size(); ++j) {
    const Range segment = segment_of(changes, j, series_.size());
    const double precision = 1 / fit.variances[j];
    const double root = std::sqrt(precision);
    checkpoint.for_each(segment.size, [&](std::size_t i) {
      const auto [weight, mean, squares] = series_.at(segment.first + i);
      const double score = (mean - fit.means[j]) * root * (weight == 1 ? 1 : std::sqrt(weight));
      level.add(score);
      if (change_ == Change::mean) return;
      // A constant stretch says nothing of how variances fluctuate.
      const bool is_floored = fit.variances[j] == series_.floor();
      spread.add(
          is_floored ? 0 : (score * score + squares * precision - weight) / std::sqrt(2 * weight));
    });
  }
  const double inflation =
      std::max({1.0, change_ == Change::variance ? 1 : level.variance(changes.size()),
                change_ == Change::mean ? 1 : spread.variance(changes.size())});
  const double correlation = level.correlation();
  // The correlation is that of the subgroups' means, so the variance must be too.
  const double variance = series_.has_subgroups() && level.mean_square() > 0
                              ? level.mean_square() * fit.variances[0]
                              : fit.observed[0];
  const double innovations = variance * (1 - correlation * correlation);
  return {{inflation, correlation},
          fit.dispersion,
          static_cast<double>(size()) * std::log(innovations)};
}

Diagnosis GaussianModel::diagnose(const SegmentModel& whole, std::size_t min_size,
                                  const Changes& changes, Allowance allowance,
                                  Checkpoint& checkpoint) const {
  return changepoint::diagnose(series_, dynamic_cast<const GaussianModel&>(whole).series_, change_,
                               min_size, changes, allowance, checkpoint);
}

Outliers GaussianModel::find_outliers(const Observations& observations, std::size_t min_size,
                                      Checkpoint& checkpoint) const {
  return changepoint::find_outliers(observations, series_, min_size, checkpoint);
}

}  // namespace statkern::changepoint
