#include "statkern/changepoint/search/exact_solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "statkern/changepoint/gaussian/splits.hpp"
#include "statkern/changepoint/search/layers.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::changepoint {
namespace {

constexpr int kMaxHalvings = 4;
constexpr int kMaxSweeps = 40;

struct Answer {
  double count;
  double cost;
};

// About what noise alone cannot gain. It decides the speed, and not the answer.
double guess_penalty(const Series& series, const Cost& cost, Checkpoint& checkpoint) {
  const double logs = 3 * std::log(static_cast<double>(series.size()));
  if (cost.logarithmic) return logs;
  const std::span bins = series.bins();
  if (bins.empty()) return logs * series.total().squares / series.total().weight;
  std::vector<double> variances;
  for (std::size_t i = 0; i < bins.size(); i += 1 + bins.size() / 256) {
    variances.push_back(bins[i].squares / bins[i].weight);
  }
  return logs * std::max(select_quantile(variances, 0.5, checkpoint), series.floor());
}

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

std::optional<Changes> ExactSolver::solve_below(const Cost& cost, double limit) {
  if (!problem_.count) return with_penalty(cost, problem_.penalty);
  if (*problem_.count == 0) return Changes{};
  if (*problem_.count > 1) return with_count(cost, *problem_.count, limit);
  const Range all{0, series_.size()};
  return Changes{best_split(series_, cost, all, places_in(all, problem_.min_size), checkpoint_)};
}

Changes ExactSolver::with_penalty(const Cost& cost, double penalty) {
  penalty_ = penalty;
  sweep_penalised(series_, {cost, problem_.min_size, {}}, penalty, forward_, checkpoint_);
  Changes changes;
  for (std::size_t at = forward_.from[series_.size()]; at > 0; at = forward_.from[at]) {
    changes.push_back(at);
  }
  std::ranges::reverse(changes);
  return changes;
}

// Walks the lower convex hull of cost against count, by the slopes of chords across `count`.
std::optional<Changes> ExactSolver::with_count(const Cost& cost, std::size_t count, double limit) {
  const auto answer_for = [&](const Changes& changes) {
    return Answer{static_cast<double>(changes.size()),
                  total_cost(cost, segment_moments(series_, changes))};
  };
  Answer fewer = answer_for({});
  std::optional<Answer> more;
  double penalty = penalty_ ? *penalty_ : guess_penalty(series_, cost, checkpoint_);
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
      more = answer_for(as_many_as_fit(series_.size(), problem_.min_size));
    }
    penalty = more ? (fewer.cost - more->cost) / (more->count - fewer.count) : penalty / 2;
  }
}

// Repeats the last sweep from the other end, and returns the reversed series.
const Series& ExactSolver::sweep_back(const Cost& cost) {
  if (!reversed_) reversed_ = series_.reversed(checkpoint_);
  sweep_penalised(*reversed_, {cost, problem_.min_size, {}}, penalty_.value_or(0), backward_,
                  checkpoint_);
  return *reversed_;
}

Changes ExactSolver::close_gap(const Cost& cost, std::size_t count) {
  sweep_back(cost);
  const double penalty = penalty_.value_or(0);
  const double bound = forward_.value[series_.size()];
  // The best answer lies an unknown gap above the bound, and a search is quick if it allows little.
  double gap = std::max({std::abs(penalty) / 16, 1e-12 * std::abs(bound), 1e-12 * cost.floor});
  for (;; gap *= 4) {
    const std::vector layers =
        sweep_layers(series_, cost, problem_.min_size, count,
                     {penalty, bound + gap, forward_.value, backward_.value}, checkpoint_);
    if (!layers.back().empty()) return retrace(layers);
  }
}

std::vector<Changes> ExactSolver::nearly_best_places(const Cost& cost,
                                                     std::span<const double> allowances) {
  const std::size_t count = allowances.size();
  const double least = total_cost(cost, segment_moments(series_, solve(cost)));
  const Series& reversed = sweep_back(cost);
  const double penalty = penalty_.value_or(0);
  const double limit =
      least + penalty * static_cast<double>(count + 1) + std::ranges::max(allowances);
  const std::vector before =
      sweep_layers(series_, cost, problem_.min_size, count,
                   {penalty, limit, forward_.value, backward_.value}, checkpoint_);
  const std::vector after =
      sweep_layers(reversed, cost, problem_.min_size, count,
                   {penalty, limit, backward_.value, forward_.value}, checkpoint_);
  std::vector<Changes> places(count);
  for (std::size_t j = 0; j < count; ++j) {
    for (const Step& step : before[j]) {
      const Step* rest = find_step(after[count - 1 - j], series_.size() - step.position);
      if (rest != nullptr && step.cost + rest->cost <= least + allowances[j]) {
        places[j].push_back(step.position);
      }
      checkpoint_.pass(50);
    }
  }
  return places;
}

}  // namespace statkern::changepoint
