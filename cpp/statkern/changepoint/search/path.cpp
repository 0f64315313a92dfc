#include "statkern/changepoint/search/path.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "statkern/changepoint/inference/default_penalty.hpp"
#include "statkern/changepoint/search/binary_segmentation.hpp"

namespace statkern::changepoint {
namespace {

constexpr std::size_t kChangesToShow = 10;

// The penalty at which two segmentations are equally good.
double break_even(const PathEntry& fewer, const PathEntry& more) {
  return (fewer.cost - more.cost) / static_cast<double>(more.changes.size() - fewer.changes.size());
}

// Keeps those that are the best for more than one penalty of the range. Costs that differ by less
// than `tolerance` tie, and then the fewer changes win.
std::vector<PathEntry> lower_hull(std::map<std::size_t, PathEntry> by_count, PenaltyRange range,
                                  double tolerance) {
  std::vector<PathEntry> hull;
  for (auto& [count, entry] : by_count) {
    while (!hull.empty() &&
           break_even(hull.back(), entry) >= hull.back().penalties.high - tolerance &&
           break_even(hull.back(), entry) > range.low + tolerance) {
      hull.pop_back();
    }
    entry.penalties = range;
    if (!hull.empty()) {
      entry.penalties.high = break_even(hull.back(), entry);
      if (entry.penalties.high <= range.low + tolerance) continue;
      hull.back().penalties.low = entry.penalties.high;
    }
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

  const std::size_t fewest = range.high == kInfinity ? keep({}) : count_at(range.high);
  std::vector gaps{std::pair(fewest, range.low == range.high ? fewest : count_at(range.low))};
  while (!gaps.empty()) {
    const auto [fewer, more] = gaps.back();
    gaps.pop_back();
    if (more <= fewer + 1) continue;
    const double penalty = break_even(by_count.at(fewer), by_count.at(more));
    const std::size_t between = count_at(std::clamp(penalty, range.low, range.high));
    if (between <= fewer || between >= more) continue;
    gaps.emplace_back(between, more);
    gaps.emplace_back(fewer, between);
  }
  const double tolerance = 0x1p-46 * std::abs(by_count.rbegin()->second.cost);
  path.entries = lower_hull(std::move(by_count), range, tolerance);
  return path;
}

PenaltyRange default_range(const SegmentModel& model, std::size_t min_size,
                           Checkpoint& checkpoint) {
  double low = choose_penalty(model, {min_size}, checkpoint).penalty / 3;
  const std::size_t count = std::min(kChangesToShow, model.size() / min_size / 2);
  const auto cost_with = [&](std::size_t changes) {
    return search_greedily(model, {min_size, changes}, checkpoint).objective;
  };
  // A perfect fit leaves only rounding to gain.
  const double gain =
      count > 0 ? (cost_with(count / 2) - cost_with(count)) / static_cast<double>(count - count / 2)
                : 0;
  if (gain > model.cost_given(model.overall_shared())->typical_penalty(checkpoint) / 100) {
    low = std::min(low, gain);
  }
  return {low, kInfinity};
}

}  // namespace statkern::changepoint
