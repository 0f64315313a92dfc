#include "statkern/changepoint/models/trend.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "statkern/changepoint/diagnostics/diagnosis.hpp"
#include "statkern/changepoint/inference/default_penalty.hpp"
#include "statkern/changepoint/inference/noise_scale.hpp"
#include "statkern/changepoint/inference/residuals.hpp"
#include "statkern/changepoint/lines/line_outliers.hpp"
#include "statkern/changepoint/lines/smooth_fits.hpp"
#include "statkern/core/numerics/scaling.hpp"

namespace statkern::changepoint {

// On a steep line the smallest step is the slope, so the resolution shows in the bends instead.
TrendModel::TrendModel(const Observations& observations, Checkpoint& checkpoint)
    : series_(observations, checkpoint), lines_(series_, observations.time, checkpoint) {
  double resolution = series_.units().resolution;
  checkpoint.for_each(std::max<std::size_t>(size(), 2) - 2, [&](std::size_t i) {
    if (const double bend = std::abs(bend_at(i + 1)); bend > 0) {
      resolution = std::min(resolution, bend);
    }
  });
  rounding_ = resolution * resolution / 12;
  floor_ = std::max(rounding_, series_.least_visible_variance());
}

// How far a time lies from the chord between its neighbours, scaled to the variance of one value.
double TrendModel::bend_at(std::size_t time) const {
  const double span = lines_.time_at(time + 1) - lines_.time_at(time - 1);
  const double share = span > 0 ? (lines_.time_at(time) - lines_.time_at(time - 1)) / span : 0.5;
  const Moments before = series_.at(time - 1);
  const Moments own = series_.at(time);
  const Moments after = series_.at(time + 1);
  return (own.mean - before.mean - share * (after.mean - before.mean)) /
         std::sqrt(1 / own.weight + (1 - share) * (1 - share) / before.weight +
                   share * share / after.weight);
}

double TrendModel::variance_of(const Changes& changes) const {
  return total(changes) / series_.total().weight;
}

double TrendModel::typical_penalty(Checkpoint& checkpoint) const {
  return unscaled_penalty(2, size()) * rough_dispersion(checkpoint);
}

CostUnits TrendModel::units() const {
  const double scale = series_.units().scale;
  return {.factor = scale * scale, .prohibitive_penalty = 2 * total({}) + 1e3 * floor_};
}

Fit TrendModel::fit(const Segmentation& segmentation, Checkpoint& checkpoint) const {
  const double centre = series_.units().centre;
  const double scale = series_.units().scale;
  const double observed = variance_of(segmentation.changes);
  const double variance = std::max(observed, floor_);
  Fit fit;
  std::vector<double> intercepts;
  std::vector<double> slopes;
  for_each_segment(segmentation.changes, size(), [&](std::size_t, Range segment) {
    const Line line = lines_.through(segment);
    fit.means.push_back(centre + scale * line.level);
    intercepts.push_back(centre + scale * line.at(-lines_.time_origin() / lines_.time_scale()));
    slopes.push_back(scale * line.slope / lines_.time_scale());
  });
  fit.variances.assign(slopes.size(), variance * scale * scale);
  fit.observed.assign(slopes.size(), observed * scale * scale);
  fit.log_likelihood = -series_.total().weight * (std::log(2 * std::numbers::pi * variance) / 2 +
                                                  observed / variance / 2 + std::log(scale));
  fit.is_floored = observed < floor_;
  if (fit.is_floored && floor_ > rounding_) {
    // An exact line has only the noise of floating point, and nothing is lost with that.
    const double typical = typical_value(
        size(), [&](std::size_t time) { return std::abs(centre / scale + series_.mean_at(time)); });
    fit.is_rounded = std::sqrt(observed) > 0x1p-40 * typical;
  }
  checkpoint.pass(100 * slopes.size());
  fit.dispersion = variance;
  fit.parameters = {{"intercept", intercepts}, {"slope", slopes}, {"variance", fit.observed, true}};
  return fit;
}

std::vector<double> TrendModel::fitted(const Changes& changes, Checkpoint& checkpoint) const {
  std::vector<double> levels(size());
  for_each_segment(changes, size(), [&](std::size_t, Range segment) {
    const Line line = lines_.through(segment);
    checkpoint.for_each(segment.size, [&](std::size_t i) {
      levels[segment.first + i] = line.at(lines_.time_at(segment.first + i));
    });
  });
  return levels;
}

// Of any series with the same times, about this one's lines and in its units.
std::vector<double> TrendModel::residuals_of(const Series& series, const Changes& changes,
                                             Checkpoint& checkpoint) const {
  const double shift = (series.units().centre - series_.units().centre) / series_.units().scale;
  const double factor = series.units().scale / series_.units().scale;
  std::vector all = fitted(changes, checkpoint);
  checkpoint.for_each(size(), [&](std::size_t time) {
    const Moments own = series.at(time);
    all[time] = (shift + factor * own.mean - all[time]) * std::sqrt(own.weight);
  });
  return all;
}

std::vector<double> TrendModel::residuals(const Segmentation& segmentation,
                                          Checkpoint& checkpoint) const {
  return residuals_of(series_, segmentation.changes, checkpoint);
}

NoiseEstimate TrendModel::estimate_noise(const Segmentation& segmentation,
                                         Checkpoint& checkpoint) const {
  const LongRunVariance noise(residuals(segmentation, checkpoint));
  return noise.estimate_in_units(segmentation.changes.size(), 2,
                                 std::max(noise.mean_square(), floor_), floor_);
}

Misfit TrendModel::find_misfit(const Changes& changes, Allowance allowance,
                               Checkpoint& checkpoint) const {
  if (changes.empty()) return Misfit::none;
  const auto times = static_cast<double>(size());
  const LongRunVariance noise(residuals_of(series_, changes, checkpoint));
  const double variance = noise.mean_square();
  const std::vector about_line = residuals_of(series_, {}, checkpoint);
  const double about_cubic = squares_about_cubic(about_line, lines_, checkpoint);
  const double curvature = times * LongRunVariance(about_line).mean_square() - about_cubic;
  const double price = unscaled_penalty(2, size()) * noise.variance(changes.size(), 2);
  const double spared = kGainOfFalseChange * static_cast<double>(changes.size());
  if (curvature > price && about_cubic < (times + spared) * variance) return Misfit::curve;
  if (allowance != Allowance::none || noise.correlation() < 2.2 / std::sqrt(times)) {
    return Misfit::none;
  }
  for (std::size_t j = 0; j < changes.size(); ++j) {
    if (gain_of(changes, j, 1) < price) return Misfit::autocorrelation;
  }
  return Misfit::none;
}

// The residuals have no levels to compare, so they show only the spreads and a closing run.
Diagnosis TrendModel::diagnose(const SegmentModel& whole, std::size_t min_size,
                               const Changes& changes, Allowance allowance,
                               Checkpoint& checkpoint) const {
  if (variance_of(changes) <= floor_) return {};
  const std::vector own = residuals_of(series_, changes, checkpoint);
  const std::vector all =
      &whole == this
          ? std::vector<double>()
          : residuals_of(dynamic_cast<const TrendModel&>(whole).series_, changes, checkpoint);
  Diagnosis diagnosis =
      diagnose_levels({own, {}}, all, min_size, changes, Allowance::not_needed, checkpoint);
  const Misfit misfit = find_misfit(changes, allowance, checkpoint);
  if (misfit == Misfit::curve || diagnosis.misfit != Misfit::unequal_spreads) {
    diagnosis.misfit = misfit;
  }
  return diagnosis;
}

Outliers TrendModel::find_outliers(const Observations& observations, std::size_t min_size,
                                   Checkpoint& checkpoint) const {
  return find_outliers_about_lines(observations, series_, lines_, min_size, checkpoint);
}

StartingScales TrendModel::starting_scales(Checkpoint& checkpoint) const {
  return {std::max(variance_of({}), floor_), rough_dispersion(checkpoint)};
}

double TrendModel::rough_dispersion(Checkpoint& checkpoint) const {
  const auto square_at = [&](std::size_t i) { return std::pow(bend_at(i + 1), 2); };
  const std::size_t count = std::max<std::size_t>(size(), 2) - 2;
  return std::max(trimmed_mean_square(count, square_at, jitter_of(series_), checkpoint), floor_);
}

std::optional<double> TrendModel::deviance_with_drift(const Changes& changes,
                                                      Checkpoint& checkpoint) const {
  const double variance =
      variance_under_drift(residuals_of(series_, changes, checkpoint), changes, checkpoint);
  const auto times = static_cast<double>(size());
  return times * std::log(std::max(variance, floor_ / times));
}

// The deviance is N times the logarithm of the cost.
double TrendModel::cost_of_deviance(double deviance, double dispersion) const {
  const double weight = series_.total().weight;
  return weight * dispersion * std::expm1(deviance / weight);
}

}  // namespace statkern::changepoint
