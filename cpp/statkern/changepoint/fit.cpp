#include "statkern/changepoint/fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace statkern::changepoint {

Fit fit_segments(const Series& series, Change change, const Segmentation& segmentation) {
  const std::vector segments = segment_moments(series, segmentation.changes);
  const double weight = series.total().weight;
  const double pooled = total_cost(cost_for(Change::mean, series), segments) / weight;
  Fit fit;
  for (const Moments& segment : segments) {
    const double mean = change == Change::variance ? segmentation.common_mean : segment.mean;
    const double miss = segment.mean - mean;
    const double own = segment.squares / segment.weight + miss * miss;
    const double unbounded = change == Change::mean ? pooled : own;
    const double variance = std::max(unbounded, series.floor());
    fit.means.push_back(mean);
    fit.variances.push_back(variance);
    fit.is_floored = fit.is_floored || unbounded < variance;
    fit.log_likelihood -=
        segment.weight * (std::log(2 * std::numbers::pi * variance) + own / variance) / 2;
  }
  return fit;
}

Fit in_original_units(Fit fit, const Series& series) {
  const Units& units = series.units();
  for (double& mean : fit.means) mean = units.centre + units.scale * mean;
  for (double& variance : fit.variances) variance *= units.scale * units.scale;
  fit.log_likelihood -= series.total().weight * std::log(units.scale);
  return fit;
}

}  // namespace statkern::changepoint
