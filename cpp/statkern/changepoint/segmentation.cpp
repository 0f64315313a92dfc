#include "statkern/changepoint/segmentation.hpp"

#include <utility>

#include "statkern/changepoint/gaussian/common_mean.hpp"

namespace statkern::changepoint {

std::vector<Moments> segment_moments(const Series& series, std::span<const std::size_t> changes) {
  std::vector<Moments> segments(changes.size() + 1);
  for (std::size_t j = 0; j < segments.size(); ++j) {
    const Range segment = segment_of(changes, j, series.size());
    segments[j] = series.between(segment.first, segment.end());
  }
  return segments;
}

Cost cost_for(Change change, const Series& series, double common_mean) {
  if (change == Change::variance) return cost_about(common_mean, series.floor());
  return {.logarithmic = change == Change::both, .floor = series.floor()};
}

double total_cost(const Cost& cost, std::span<const Moments> segments) {
  double total = 0;
  for (const Moments& segment : segments) total += cost.of(segment);
  return total;
}

Segmentation score(const Series& series, const Problem& problem, Changes changes, double start) {
  const std::vector segments = segment_moments(series, changes);
  const double mean =
      problem.change == Change::variance ? nearest_common_mean(segments, series.floor(), start) : 0;
  const double objective = total_cost(cost_for(problem.change, series, mean), segments) +
                           problem.penalty * static_cast<double>(changes.size());
  return {std::move(changes), objective, mean};
}

Segmentation score_thoroughly(const Series& series, const Problem& problem, Changes changes,
                              double start, Checkpoint& checkpoint) {
  if (problem.change == Change::variance) {
    start = best_common_mean(segment_moments(series, changes), series.floor(), start, checkpoint);
  }
  return score(series, problem, std::move(changes), start);
}

}  // namespace statkern::changepoint
