#include "statkern/changepoint/search/exact_solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "statkern/changepoint/search/layers.hpp"

namespace statkern::changepoint {
namespace {

constexpr int kMaxHalvings = 4;
constexpr int kMaxSweeps = 40;

struct Answer {
  double count;
  double cost;
};

Changes as_many_as_fit(std::size_t size, std::size_t min_size) {
  Changes changes;
  for (std::size_t place = min_size; place + min_size <= size; place += min_size) {
    changes.push_back(place);
  }
  return changes;
}

Changes retrace(std::span<const Layer> layers) {
  Changes changes(layers.size() - 1);
  const Step* step = &layers.back().front();
  for (std::size_t j = changes.size(); j-- > 0;) {
    changes[j] = step->from;
    step = find_step(layers[j], step->from);
  }
  return changes;
}

}  // namespace

std::optional<Changes> ExactSolver::solve_below(const SegmentCost& cost, double limit) {
  if (!problem_.count) return with_penalty(cost, problem_.penalty);
  if (*problem_.count == 0) return Changes{};
  if (*problem_.count > 1) return with_count(cost, *problem_.count, limit);
  const Range all{0, cost.size()};
  return Changes{cost.best_split(all, places_in(all, problem_.min_size), checkpoint_)};
}

Changes ExactSolver::with_penalty(const SegmentCost& cost, double penalty) {
  penalty_ = penalty;
  // Only a search for a count may go on to read the values.
  cost.sweep({.min_size = problem_.min_size,
              .penalty = penalty,
              .keeps_values = problem_.count.has_value()},
             forward_, checkpoint_);
  Changes changes;
  for (std::size_t at = forward_.from.of(cost.size()); at > 0; at = forward_.from.of(at)) {
    changes.push_back(at);
  }
  std::ranges::reverse(changes);
  return changes;
}

// Walks the lower convex hull of cost against count, by the slopes of chords across `count`.
std::optional<Changes> ExactSolver::with_count(const SegmentCost& cost, std::size_t count,
                                               double limit) {
  const auto answer_for = [&](const Changes& changes) {
    return Answer{static_cast<double>(changes.size()), cost.total(changes)};
  };
  Answer fewer = answer_for({});
  std::optional<Answer> more;
  double penalty = penalty_ ? *penalty_ : cost.typical_penalty(checkpoint_);
  for (int sweep = 0;; ++sweep) {
    Changes changes = with_penalty(cost, penalty);
    if (changes.size() == count) return changes;
    const Answer found = answer_for(changes);
    if (found.cost + penalty * (found.count - static_cast<double>(count)) >= limit) {
      return std::nullopt;
    }
    const bool is_stuck = more && (found.count <= fewer.count || found.count >= more->count);
    if (is_stuck || sweep == kMaxSweeps) return close_gap(cost, count);
    if (changes.size() < count) {
      fewer = found;
    } else {
      more = found;
    }
    if (!more && sweep >= kMaxHalvings) {
      more = answer_for(as_many_as_fit(cost.size(), problem_.min_size));
    }
    penalty = more ? (fewer.cost - more->cost) / (more->count - fewer.count) : penalty / 2;
  }
}

// Repeats the last sweep from the other end, and returns the reversed cost.
std::unique_ptr<SegmentCost> ExactSolver::sweep_back(const SegmentCost& cost) {
  auto reversed = cost.reversed(checkpoint_);
  reversed->sweep({problem_.min_size, penalty_.value_or(0)}, backward_, checkpoint_);
  return reversed;
}

Changes ExactSolver::close_gap(const SegmentCost& cost, std::size_t count) {
  sweep_back(cost);
  const double penalty = penalty_.value_or(0);
  const double bound = forward_.value[cost.size()];
  // The best answer lies an unknown gap above the bound, and a search is quick if it allows little.
  double gap =
      std::max({std::abs(penalty) / 16, 1e-12 * std::abs(bound),
                1e-12 * cost.typical_penalty(checkpoint_), std::numeric_limits<double>::min()});
  for (;; gap *= 4) {
    if (!std::isfinite(bound + gap))
      throw std::domain_error("The costs of x overflow. Rescale it.");
    const std::vector layers =
        sweep_layers(cost, problem_.min_size, count,
                     {penalty, bound + gap, forward_.value, backward_.value}, checkpoint_);
    if (!layers.back().empty()) return retrace(layers);
  }
}

std::vector<Changes> ExactSolver::nearly_best_places(const SegmentCost& cost,
                                                     std::span<const double> allowances) {
  const std::size_t count = allowances.size();
  const double least = cost.total(solve(cost));
  const auto reversed = sweep_back(cost);
  const double penalty = penalty_.value_or(0);
  const double limit =
      least + penalty * static_cast<double>(count + 1) + std::ranges::max(allowances);
  const std::vector before =
      sweep_layers(cost, problem_.min_size, count,
                   {penalty, limit, forward_.value, backward_.value}, checkpoint_);
  const std::vector after =
      sweep_layers(*reversed, problem_.min_size, count,
                   {penalty, limit, backward_.value, forward_.value}, checkpoint_);
  std::vector<Changes> places(count);
  for (std::size_t j = 0; j < count; ++j) {
    for (const Step& step : before[j]) {
      const Step* rest = find_step(after[count - 1 - j], cost.size() - step.position);
      if (rest != nullptr && step.cost + rest->cost <= least + allowances[j]) {
        places[j].push_back(step.position);
      }
      checkpoint_.pass(50);
    }
  }
  return places;
}

ExactAnswer search_exactly(const SegmentModel& model, const SearchProblem& problem,
                           bool wants_proof, Checkpoint& checkpoint) {
  if (const SharedParameter* const shared = model.shared_parameter()) {
    return shared->search(problem, wants_proof, checkpoint);
  }
  return {model.score(problem, ExactSolver(problem, checkpoint).solve(*model.cost_given(0)), 0),
          true};
}

}  // namespace statkern::changepoint
