#include "statkern/changepoint/search/path.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "statkern/changepoint/inference/default_penalty.hpp"
#include "statkern/changepoint/search/binary_segmentation.hpp"
#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

constexpr std::size_t kFurtherChanges = 6;
constexpr double kTieShare = 0x1p-34;
constexpr int kMaxDescents = 8;

// The penalty at which two segmentations are equally good.
double break_even(const PathEntry& fewer, const PathEntry& more) {
  return (fewer.cost - more.cost) / static_cast<double>(more.changes.size() - fewer.changes.size());
}

// Whether `more` is still the better at this penalty, by more than rounding. `unit` is the size of
// a typical penalty.
bool is_worth(const PathEntry& fewer, const PathEntry& more, double penalty, double unit) {
  const double rounding = 0x1p-46 * std::max(std::abs(fewer.cost), std::abs(more.cost));
  return break_even(fewer, more) >
         penalty + kTieShare * unit +
             rounding / static_cast<double>(more.changes.size() - fewer.changes.size());
}

// Keeps those that are the best for more than one penalty of the range. In a tie, fewer changes
// win.
std::vector<PathEntry> lower_hull(std::map<std::size_t, PathEntry> by_count, PenaltyRange range,
                                  double unit) {
  std::vector<PathEntry> hull;
  for (auto& [count, entry] : by_count) {
    if (!hull.empty() && !is_worth(hull.back(), entry, range.low, unit)) continue;
    // Each must be the better up to where the next takes over.
    while (hull.size() > 1 &&
           !is_worth(hull[hull.size() - 2], hull.back(), break_even(hull.back(), entry), unit)) {
      hull.pop_back();
    }
    if (hull.size() == 1 && break_even(hull.back(), entry) >= range.high - kTieShare * unit)
      hull.pop_back();
    entry.penalties = range;
    if (!hull.empty())
      hull.back().penalties.low = entry.penalties.high = break_even(hull.back(), entry);
    hull.push_back(std::move(entry));
  }
  return hull;
}

}  // namespace

Path trace_path(const SegmentModel& model, PenaltyRange range,
                const std::function<Changes(double penalty)>& search, Checkpoint& checkpoint) {
  Path path;
  std::map<std::size_t, PathEntry> by_count;
  const auto keep = [&](Changes changes) {
    const std::size_t count = changes.size();
    const double cost = model.rescore(changes, checkpoint).objective;
    if (!by_count.contains(count) || cost < by_count.at(count).cost) {
      by_count.insert_or_assign(count, PathEntry{std::move(changes), cost, range});
    }
    return count;
  };
  const auto count_at = [&](double penalty) {
    ++path.searches;
    return keep(search(penalty));
  };

  const double unit = model.cost_given(model.overall_shared())->typical_penalty(checkpoint);
  const std::size_t fewest = range.high == kInfinity ? keep({}) : count_at(range.high);
  std::vector gaps{
      std::pair(fewest, range.low == range.high ? fewest : count_at(range.low + kTieShare * unit))};
  while (!gaps.empty()) {
    const auto [fewer, more] = gaps.back();
    gaps.pop_back();
    if (more <= fewer + 1) continue;
    const double penalty = break_even(by_count.at(fewer), by_count.at(more));
    const std::size_t between = count_at(std::clamp(penalty, range.low, range.high));
    if (between <= fewer || between >= more) continue;
    if (!is_worth(by_count.at(fewer), by_count.at(between), penalty, unit)) continue;
    gaps.emplace_back(between, more);
    gaps.emplace_back(fewer, between);
  }
  path.entries = lower_hull(std::move(by_count), range, unit);
  return path;
}

PenaltyRange default_range(const SegmentModel& model, std::size_t min_size,
                           Checkpoint& checkpoint) {
  const DefaultPenalty usual = choose_penalty(model, {min_size}, checkpoint);
  const std::size_t wanted =
      std::min(usual.best.changes.size() + kFurtherChanges, model.size() / min_size / 2);
  // Only rounding is left to gain below this.
  const double least = model.cost_given(model.overall_shared())->typical_penalty(checkpoint) / 100;
  // The default can be far too high for a series that drifts.
  double low = usual.penalty / 3;
  if (wanted > 0) {
    const auto cost_with = [&](std::size_t changes) {
      return search_greedily(model, {min_size, changes}, checkpoint).objective;
    };
    const std::size_t half = wanted / 2;
    const double gain = (cost_with(half) - cost_with(wanted)) / static_cast<double>(wanted - half);
    if (gain > least && usual.noise.autocorrelation > 0.5) low = std::min(low, gain);
  }
  // Near the noise the count grows exponentially, so the steps are small.
  for (int step = 0; step < kMaxDescents && low > least; ++step) {
    const SearchProblem problem{min_size, std::nullopt, low};
    if (search_exactly(model, problem, false, checkpoint).best.changes.size() >= wanted) break;
    low *= 0.85;
  }
  return {low, kInfinity};
}

}  // namespace statkern::changepoint
