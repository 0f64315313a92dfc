#include "statkern/changepoint/gaussian/common_mean.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <vector>

namespace statkern::changepoint {
namespace {

constexpr int kMaxSteps = 200;
constexpr std::size_t kMaxStarts = 32;

// The root nearest the mean of `near`, if it lies before the cubic's inflection. Up to there the
// cubic is concave, so Newton's method rises straight to it. Each minimum is such a root for one of
// the two segments.
std::optional<double> root_beside(const Moments& near, const Moments& far) {
  const double distance = far.mean - near.mean;
  const double square = distance * distance;
  const double share = near.weight / (near.weight + far.weight);
  const double constant = (1 - share) * near.squares / near.weight;
  const double linear = share * (square + far.squares / far.weight) + constant;
  const double quadratic = square * (1 + share);

  double way = 0;  // The root, as a share of the distance.
  for (int step = 0; step < kMaxSteps; ++step) {
    const double height = ((square * way - quadratic) * way + linear) * way - constant;
    if (height >= 0) break;
    const double slope = (3 * square * way - 2 * quadratic) * way + linear;
    if (slope <= 0) return std::nullopt;
    const double advance = -height / slope;
    way += advance;
    if (3 * square * way > quadratic * (1 + 1e-4)) return std::nullopt;
    if (advance <= 1e-8 * way) break;
  }
  return near.mean + way * distance;
}

}  // namespace

double common_mean_of_pair(const Moments& left, const Moments& right, double floor) {
  // Where the floor can bind, the cubic is not the whole story.
  const bool is_floored =
      left.squares < left.weight * floor || right.squares < right.weight * floor;
  const std::array sides{left, right};
  const std::optional first =
      is_floored ? nearest_common_mean(sides, floor, left.mean) : root_beside(left, right);
  const std::optional second =
      is_floored ? nearest_common_mean(sides, floor, right.mean) : root_beside(right, left);
  if (!first || !second) return first.value_or(second.value_or(merge(left, right).mean));
  if (std::abs(*first - *second) <= 1e-12 * std::abs(left.mean - right.mean)) return *first;
  const auto cost_at = [&](double mean) {
    const MomentCost cost = cost_about(mean, floor);
    return cost.of(left) + cost.of(right);
  };
  return cost_at(*first) <= cost_at(*second) ? *first : *second;
}

double nearest_common_mean(std::span<const Moments> segments, double floor, double start) {
  double mean = start;
  for (int step = 0; step < kMaxSteps; ++step) {
    double precision = 0;
    double pull = 0;
    for (const Moments& segment : segments) {
      const double miss = segment.mean - mean;
      const double segment_precision =
          segment.weight / std::max(segment.squares / segment.weight + miss * miss, floor);
      precision += segment_precision;
      pull += segment_precision * miss;
    }
    const double before = mean;
    mean += pull / precision;
    // The step lowers the cost by about this much.
    if (pull * pull / precision < 1e-18 || mean == before) break;
  }
  return mean;
}

double best_common_mean(std::span<const Moments> segments, double floor, double start,
                        Checkpoint& checkpoint) {
  std::vector<Moments> longest(std::min(segments.size(), kMaxStarts));
  std::ranges::partial_sort_copy(segments, longest, std::greater{}, &Moments::weight,
                                 &Moments::weight);
  double best = nearest_common_mean(segments, floor, start);
  double least = total_cost(cost_about(best, floor), segments);
  for (const Moments& segment : longest) {
    const double mean = nearest_common_mean(segments, floor, segment.mean);
    const double cost = total_cost(cost_about(mean, floor), segments);
    if (cost < least) {
      least = cost;
      best = mean;
    }
    checkpoint.pass(100 * segments.size());
  }
  return best;
}

}  // namespace statkern::changepoint
