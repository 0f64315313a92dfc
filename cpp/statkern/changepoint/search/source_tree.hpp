// The possible last changes of a sweep, here called sources, in nested bundles.
//
// A bundle of level k holds 4^k consecutive sources. It acts as one source at its pivot, a position
// after them all, whose value is at most the least with which any of them gets there. A split never
// raises a cost, so no member does better for a later target than the bundle does.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "statkern/changepoint/search/segment_cost.hpp"

namespace statkern::changepoint {

// A single source if its level is zero.
struct Bundle {
  static constexpr std::size_t kFanOutBits = 2;
  static constexpr std::size_t kFanOut = std::size_t{1} << kFanOutBits;

  std::size_t first;
  std::size_t level;

  static std::size_t span_of(std::size_t level) { return std::size_t{1} << (kFanOutBits * level); }
  [[nodiscard]] std::size_t end() const { return first + span_of(level); }
  [[nodiscard]] Bundle member(std::size_t index) const {
    return {first + index * span_of(level - 1), level - 1};
  }
};

class SourceTree {
 public:
  // `values` has one for each position, by the time that it is read.
  SourceTree(const SegmentCost& cost, const double* values)
      : cost_(cost), values_(values), gap_(cost.shortest_useful_bound()) {}

  // From the end of a bundle to its pivot.
  [[nodiscard]] std::size_t gap() const { return gap_; }

  [[nodiscard]] std::size_t pivot_of(Bundle bundle) const {
    return bundle.level == 0 ? bundle.first : bundle.end() + gap_;
  }

  // At its pivot. It is infinite if no later target needs it.
  [[nodiscard]] double value_of(Bundle bundle) const {
    if (bundle.level == 0) return values_[bundle.first];
    return bundles_[bundle.level - 1][bundle.first >> (Bundle::kFanOutBits * bundle.level)];
  }

  // At a position that is not before its pivot.
  [[nodiscard]] double bound_at(Bundle bundle, std::size_t position) const {
    const double value = value_of(bundle);
    const std::size_t pivot = pivot_of(bundle);
    return value == kInfinity || pivot == position ? value
                                                   : value + cost_.cost({pivot, position - pivot});
  }

  // The next of its level. Its value is exact, unless that is above `enough`.
  void add(Bundle bundle, bool is_needed, double enough, Checkpoint& checkpoint) {
    if (bundles_.size() < bundle.level) bundles_.emplace_back();
    bundles_[bundle.level - 1].push_back(
        is_needed ? least_member(bundle, pivot_of(bundle), enough, checkpoint) : kInfinity);
  }

 private:
  // NOLINTNEXTLINE(misc-no-recursion): the depth is logarithmic.
  double least_member(Bundle bundle, std::size_t position, double enough,
                      Checkpoint& checkpoint) const {
    double least = kInfinity;
    for (std::size_t i = 0; i < Bundle::kFanOut; ++i) {
      double bound = bound_at(bundle.member(i), position);
      if (bundle.level > 1 && bound < std::min(enough, least)) {
        bound = least_member(bundle.member(i), position, enough, checkpoint);
      }
      least = std::min(least, bound);
    }
    checkpoint.pass(cost_.work_per_cost() * Bundle::kFanOut);
    return least;
  }

  const SegmentCost& cost_;
  const double* values_;
  std::size_t gap_;
  std::vector<std::vector<double>> bundles_;  // By level less one, and then in time order.
};

}  // namespace statkern::changepoint
