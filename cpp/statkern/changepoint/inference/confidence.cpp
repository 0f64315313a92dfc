#include "statkern/changepoint/inference/confidence.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "statkern/changepoint/gaussian/fit.hpp"
#include "statkern/changepoint/gaussian/splits.hpp"
#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

// How far above its least the cost may lie, for each change.
std::vector<double> find_allowances(const Series& series, Change change,
                                    const Segmentation& estimate, double level, double inflation) {
  const Cost cost = cost_for(change, series, estimate.common_mean);
  const double weight = series.total().weight;
  const double unit =
      change == Change::mean ? fit_segments(series, change, estimate).variances[0] : 1;
  const double parameters = change == Change::both ? 2 : 1;
  std::vector<double> allowances;
  for (std::size_t j = 0; j < estimate.changes.size(); ++j) {
    const Range segment = span_around(estimate.changes, j, series.size());
    const double gain = cost.of(series.between(segment.first, segment.end())) -
                        split_cost(series, cost, segment, estimate.changes[j]);
    const double widening = 1 + 2 / std::max(gain / (unit * inflation * parameters), 4.0);
    const double deviance = -2 * std::log1p(-std::sqrt(level)) * inflation * widening;
    // For the mean the cost is the sum of squares, and the deviance is N times its logarithm.
    allowances.push_back(change == Change::mean ? weight * unit * std::expm1(deviance / weight)
                                                : deviance);
  }
  return allowances;
}

}  // namespace

std::vector<Changes> confidence_sets(const Series& series, const Problem& problem,
                                     const Changes& changes, double level, double inflation,
                                     Checkpoint& checkpoint) {
  const Segmentation estimate =
      score_thoroughly(series, problem, changes, series.total().mean, checkpoint);
  const Cost cost = cost_for(problem.change, series, estimate.common_mean);
  const std::vector allowances =
      find_allowances(series, problem.change, estimate, level, inflation);
  std::vector<Changes> sets(changes.size());
  if (problem.count && changes.size() > 1) {
    sets = ExactSolver(series, problem, checkpoint).nearly_best_places(cost, allowances);
  }

  for (std::size_t j = 0; j < changes.size(); ++j) {
    const Range segment = span_around(changes, j, series.size());
    const Range places = places_in(segment, problem.min_size);
    const std::size_t best = best_split(series, cost, segment, places, checkpoint);
    const double limit = split_cost(series, cost, segment, best) + allowances[j];
    Changes between;
    visit_costs(series, cost, segment, places, checkpoint, [&](std::size_t place, double total) {
      if (total <= limit || place == changes[j]) between.push_back(place);
    });
    const Changes anywhere = std::exchange(sets[j], {});
    std::ranges::set_union(between, anywhere, std::back_inserter(sets[j]));
  }
  return sets;
}

}  // namespace statkern::changepoint
