// The mean that segments of different variances share: the least of sum N log(s^2 + (m - mean)^2).
#pragma once

#include <span>

#include "statkern/changepoint/gaussian/moments.hpp"
#include "statkern/core/parallel.hpp"

namespace statkern::changepoint {

inline MomentCost cost_about(double mean, double floor) {
  return {.logarithmic = true, .floor = floor, .lowest_mean = mean, .highest_mean = mean};
}

// For two segments, the best real root of the cubic (Garza Venegas, equation 24). O(1).
double common_mean_of_pair(const Moments& left, const Moments& right, double floor);

// The minimum that lies downhill from `start`, by reweighting. O(k) a step.
double nearest_common_mean(std::span<const Moments> segments, double floor, double start);

// The best of those minima, from `start` and from the means of the longest segments.
double best_common_mean(std::span<const Moments> segments, double floor, double start,
                        Checkpoint& checkpoint);

}  // namespace statkern::changepoint
