// The likelihood of a generalised linear model with its canonical link, at kRealLanes points of a
// Basis at once. A pass over the rows takes O(n p), or O(n p^2) with the information.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "statkern/resampling/regression/basis.hpp"
#include "statkern/resampling/regression/score_loops.hpp"

namespace statkern::resampling {

// A family's view of the response.
struct Response {
  ScoreStrip score;
  std::vector<double> values;  // Of order one, and in the form that `score` takes.
  double offset = 0;           // Of the linear predictor, to make up for their scale.
};

// The counts of kRealLanes resamples, as widen_rows takes them. Null stands for the data itself.
struct LaneCounts {
  const std::uint8_t* counts = nullptr;
  std::span<const std::size_t> units;
};

// Each has the lanes of one element side by side.
struct Derivatives {
  std::vector<double> score;
  std::vector<double> information;  // The lower triangle, row by row.
  std::array<double, kRealLanes> log_likelihood{};
};

struct Likelihood {
  const Basis& basis;
  const Response& response;

  // Only the score, unless `is_full`.
  void differentiate(const LaneCounts& counts, std::span<const double> points, bool is_full,
                     Derivatives& out, Checkpoint& checkpoint) const;

  // Each row's residual, and then each row's variance, at one point.
  std::vector<double> rows_at(std::span<const double> point, Checkpoint& checkpoint) const;
};

}  // namespace statkern::resampling
