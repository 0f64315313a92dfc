// The best changes for a cost that is a sum over segments.
//
// With a penalty that is one sweep. With a given count k, a few sweeps look for a penalty whose
// best answer has k changes, which is then the best with k. Where there is none, the closest
// penalty still rules out nearly every position, and layers.hpp searches those that are left.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "statkern/changepoint/gaussian/sweep.hpp"
#include "statkern/changepoint/segmentation.hpp"

namespace statkern::changepoint {

class ExactSolver {
 public:
  // Of the problem it uses only the size, the count and the penalty.
  ExactSolver(const Series& series, const Problem& problem, Checkpoint& checkpoint)
      : series_(series), problem_(problem), checkpoint_(checkpoint) {}

  // Later calls start from what earlier ones have learnt.
  Changes solve(const Cost& cost) { return solve_below(cost, kInfinity).value_or(Changes{}); }

  // The same, but it may give nothing once it knows that no objective is below `limit`.
  std::optional<Changes> solve_below(const Cost& cost, double limit);

  // For a given count of two or more: where each change lies in any answer that costs at most its
  // allowance more than the best.
  std::vector<Changes> nearly_best_places(const Cost& cost, std::span<const double> allowances);

 private:
  Changes with_penalty(const Cost& cost, double penalty);
  std::optional<Changes> with_count(const Cost& cost, std::size_t count, double limit);
  Changes close_gap(const Cost& cost, std::size_t count);
  const Series& sweep_back(const Cost& cost);

  const Series& series_;
  Problem problem_;
  Checkpoint& checkpoint_;
  Paths forward_;
  Paths backward_;
  std::optional<Series> reversed_;
  std::optional<double> penalty_;  // Of the last forward sweep.
};

}  // namespace statkern::changepoint
