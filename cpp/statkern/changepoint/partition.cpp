#include "statkern/changepoint/partition.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "statkern/changepoint/splits.hpp"
#include "statkern/core/selection.hpp"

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
  const std::span blocks = series.blocks();
  if (blocks.empty()) return logs * series.total().squares / series.total().weight;
  std::vector<double> variances;
  for (std::size_t i = 0; i < blocks.size(); i += 1 + blocks.size() / 256) {
    variances.push_back(blocks[i].squares / blocks[i].weight);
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

// The positions that one layer reached, and from where.
using Steps = std::vector<std::pair<std::size_t, std::size_t>>;

Changes retrace(std::span<const Steps> layers, std::span<const std::size_t> cuts) {
  Changes changes(layers.size() - 1);
  std::size_t at = cuts.size() - 1;
  for (std::size_t j = changes.size(); j > 0; --j) {
    at = std::ranges::lower_bound(layers[j], at, {}, &Steps::value_type::first)->second;
    changes[j - 1] = cuts[at];
  }
  return changes;
}

}  // namespace

Changes Partitioner::solve(const Cost& cost) {
  if (!problem_.count) return with_penalty(cost, problem_.penalty);
  if (*problem_.count == 0) return {};
  if (*problem_.count > 1) return with_count(cost, *problem_.count);
  const Range all{0, series_.size()};
  return {best_split(series_, cost, all, places_in(all, problem_.min_size), checkpoint_)};
}

Changes Partitioner::with_penalty(const Cost& cost, double penalty) {
  sweep_penalised(series_, {cost, problem_.min_size, {}}, penalty, forward_, checkpoint_);
  Changes changes;
  for (std::size_t at = forward_.from[series_.size()]; at > 0; at = forward_.from[at]) {
    changes.push_back(at);
  }
  std::ranges::reverse(changes);
  return changes;
}

// Walks the lower convex hull of cost against count, by the slopes of chords across `count`.
Changes Partitioner::with_count(const Cost& cost, std::size_t count) {
  const auto answer_for = [&](const Changes& changes) {
    return Answer{static_cast<double>(changes.size()),
                  total_cost(cost, segment_moments(series_, changes))};
  };
  Answer fewer = answer_for({});
  std::optional<Answer> more;
  double penalty = last_penalty_ ? *last_penalty_ : guess_penalty(series_, cost, checkpoint_);
  for (int sweep = 0;; ++sweep) {
    last_penalty_ = penalty;
    Changes changes = with_penalty(cost, penalty);
    if (changes.size() == count) return changes;
    const Answer found = answer_for(changes);
    const bool is_stuck = more && (found.count <= fewer.count || found.count >= more->count);
    if (is_stuck || sweep == kMaxSweeps) return close_gap(cost, count, penalty);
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

// `forward_` must hold the sweep at this penalty.
Changes Partitioner::close_gap(const Cost& cost, std::size_t count, double penalty) {
  if (!reversed_) reversed_ = series_.reversed(checkpoint_);
  sweep_penalised(*reversed_, {cost, problem_.min_size, {}}, penalty, backward_, checkpoint_);
  const double bound = forward_.value[series_.size()];
  // The best answer lies an unknown gap above the bound, and a search is quick if it allows little.
  double gap = std::max({std::abs(penalty) / 16, 1e-12 * std::abs(bound), 1e-12 * cost.floor});
  for (;; gap *= 4) {
    if (auto changes = search_within(cost, count, penalty, bound + gap)) return std::move(*changes);
  }
}

// The best answer whose cost, with `penalty` for each segment, is below `limit`.
std::optional<Changes> Partitioner::search_within(const Cost& cost, std::size_t count,
                                                  double penalty, double limit) {
  const std::size_t size = series_.size();
  const auto least_after = [&](std::size_t place) { return backward_.value[size - place]; };
  std::vector<std::size_t> cuts{0};
  checkpoint_.for_each(size - 1, [&](std::size_t i) {
    if (forward_.value[i + 1] + least_after(i + 1) < limit) cuts.push_back(i + 1);
  });
  cuts.push_back(size);

  const Series coarse = series_.coarsened(cuts, checkpoint_);
  std::vector<double> sources = starting_values(coarse);
  std::vector<double> ceilings(cuts.size());
  std::vector<Steps> layers(count + 1);
  Paths paths;
  for (std::size_t j = 0; j <= count; ++j) {
    const double allowed = limit - penalty * static_cast<double>(j + 1);
    checkpoint_.for_each(cuts.size(), [&](std::size_t i) {
      const bool is_end = cuts[i] == size;
      const bool has_room = size - cuts[i] >= (count - j) * problem_.min_size;
      ceilings[i] =
          has_room && is_end == (j == count) ? allowed - least_after(cuts[i]) : -kInfinity;
    });
    sweep_layer(coarse, {cost, problem_.min_size, cuts}, sources, ceilings, paths, checkpoint_);
    checkpoint_.for_each(cuts.size(), [&](std::size_t i) {
      if (paths.value[i] < kInfinity) layers[j].emplace_back(i, paths.from[i]);
    });
    if (layers[j].empty()) return std::nullopt;
    sources.swap(paths.value);
  }
  return retrace(layers, cuts);
}

}  // namespace statkern::changepoint
