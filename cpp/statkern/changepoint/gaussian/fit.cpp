#include "statkern/changepoint/gaussian/fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace statkern::changepoint {
namespace {

// Bin by bin, so that a huge value in one segment leaves the others their precision.
Moments add_up(const Series& series, Range segment) {
  Moments total;
  for (std::size_t first = segment.first, end = 0; first < segment.end(); first = end) {
    end = std::min(first - first % kBinSize + kBinSize, segment.end());
    total = merge(total, series.between(first, end));
  }
  return total;
}

}  // namespace

Fit fit_segments(const Series& series, Change change, const Segmentation& segmentation) {
  std::vector<Moments> segments;
  for (std::size_t j = 0; j <= segmentation.changes.size(); ++j) {
    segments.push_back(add_up(series, segment_of(segmentation.changes, j, series.size())));
  }
  const double weight = series.total().weight;
  const double pooled = total_cost(cost_for(Change::mean, series), segments) / weight;
  const double rounding = series.units().resolution * series.units().resolution / 12;
  Fit fit;
  for (const Moments& segment : segments) {
    const double mean = change == Change::variance ? segmentation.shared : segment.mean;
    const double miss = segment.mean - mean;
    const double mean_square = segment.squares / segment.weight + miss * miss;
    const double unbounded = change == Change::mean ? pooled : mean_square;
    const double variance = std::max(unbounded, series.floor());
    fit.means.push_back(mean);
    fit.variances.push_back(variance);
    fit.observed.push_back(std::max(unbounded, 0x1p-104 * rounding));
    fit.is_floored = fit.is_floored || unbounded < variance;
    fit.log_likelihood -=
        segment.weight * (std::log(2 * std::numbers::pi * variance) + mean_square / variance) / 2;
  }
  fit.has_constant_segment = fit.is_floored && change != Change::mean;
  fit.dispersion = change == Change::mean ? fit.variances[0] : 1;
  fit.is_rounded = fit.is_floored && series.floor() > rounding;
  return fit;
}

Fit in_original_units(Fit fit, const Series& series) {
  const Units& units = series.units();
  for (double& mean : fit.means) mean = units.centre + units.scale * mean;
  for (double& variance : fit.variances) variance *= units.scale * units.scale;
  for (double& variance : fit.observed) variance *= units.scale * units.scale;
  fit.log_likelihood -= series.total().weight * std::log(units.scale);
  return fit;
}

}  // namespace statkern::changepoint
