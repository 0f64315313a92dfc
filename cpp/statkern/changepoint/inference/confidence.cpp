#include "statkern/changepoint/inference/confidence.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

// How far above its least the cost may lie, for each change.
std::vector<double> find_allowances(const SegmentModel& model, const SegmentCost& cost,
                                    const Segmentation& estimate, double level, double inflation,
                                    Checkpoint& checkpoint) {
  const double dispersion = model.fit(estimate, checkpoint).dispersion;
  const auto parameters = static_cast<double>(model.changing_parameters());
  std::vector<double> allowances;
  for (std::size_t j = 0; j < estimate.changes.size(); ++j) {
    const Range segment = span_around(estimate.changes, j, model.size());
    const double gain = cost.cost(segment) - cost.split_cost(segment, estimate.changes[j]);
    const double widening = 1 + 2 / std::max(gain / (dispersion * inflation * parameters), 4.0);
    const double deviance = -2 * std::log1p(-std::sqrt(level)) * inflation * widening;
    allowances.push_back(model.cost_of_deviance(deviance, dispersion));
  }
  return allowances;
}

}  // namespace

std::vector<Changes> confidence_sets(const SegmentModel& model, const SearchProblem& problem,
                                     const Changes& changes, double level, double inflation,
                                     Checkpoint& checkpoint) {
  const Segmentation estimate = model.rescore(changes, checkpoint);
  const auto cost = model.cost_given(estimate.shared);
  const std::vector allowances =
      find_allowances(model, *cost, estimate, level, inflation, checkpoint);
  std::vector<Changes> sets(changes.size());
  if (problem.count && changes.size() > 1) {
    sets = ExactSolver(problem, checkpoint).nearly_best_places(*cost, allowances);
  }

  for (std::size_t j = 0; j < changes.size(); ++j) {
    const Range segment = span_around(changes, j, model.size());
    const Range places = places_in(segment, problem.min_size);
    const std::size_t best = cost->best_split(segment, places, checkpoint);
    const double limit = cost->split_cost(segment, best) + allowances[j];
    Changes between;
    cost->visit_splits(segment, places, checkpoint, [&](Range some, const double* totals) {
      for (std::size_t place = some.first; place < some.end(); ++place) {
        if (totals[place - some.first] <= limit || place == changes[j]) between.push_back(place);
      }
    });
    const Changes anywhere = std::exchange(sets[j], {});
    std::ranges::set_union(between, anywhere, std::back_inserter(sets[j]));
  }
  return sets;
}

}  // namespace statkern::changepoint
