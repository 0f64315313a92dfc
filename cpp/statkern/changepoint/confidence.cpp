#include "statkern/changepoint/confidence.hpp"

#include <algorithm>
#include <cmath>

#include "statkern/changepoint/fit.hpp"
#include "statkern/changepoint/splits.hpp"

namespace statkern::changepoint {

std::vector<Changes> confidence_sets(const Series& series, const Problem& problem,
                                     const Changes& changes, double level, double inflation,
                                     Checkpoint& checkpoint) {
  const Segmentation estimate =
      score_thoroughly(series, problem, changes, series.total().mean, checkpoint);
  const Cost cost = cost_for(problem.change, series, estimate.common_mean);
  double allowance = -2 * inflation * std::log1p(-std::sqrt(level));
  if (problem.change == Change::mean) {
    // From N log(sum of squares) to the sum itself.
    const double weight = series.total().weight;
    allowance = weight * fit_segments(series, Change::mean, estimate).variances[0] *
                std::expm1(allowance / weight);
  }

  std::vector<Changes> sets(changes.size());
  for (std::size_t j = 0; j < changes.size(); ++j) {
    const Range segment = span_around(changes, j, series.size());
    const Range places = places_in(segment, problem.min_size);
    const std::size_t best = best_split(series, cost, segment, places, checkpoint);
    const double limit = split_cost(series, cost, segment, best) + allowance;
    visit_costs(series, cost, segment, places, checkpoint, [&](std::size_t place, double total) {
      if (total <= limit || place == changes[j]) sets[j].push_back(place);
    });
  }
  return sets;
}

}  // namespace statkern::changepoint
