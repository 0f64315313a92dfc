// The best changes for a cost that is a sum over segments.
//
// With a penalty that is one sweep of PELT. With a given count k, a few sweeps look for a penalty
// whose best answer has k changes, which is then the best with k. Where there is none, the closest
// penalty still rules out nearly every position, and layers.hpp searches those that are left.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

class ExactSolver {
 public:
  ExactSolver(const SearchProblem& problem, Checkpoint& checkpoint)
      : problem_(problem), checkpoint_(checkpoint) {}

  // Later calls start from what earlier ones have learnt.
  Changes solve(const SegmentCost& cost) {
    return solve_below(cost, kInfinity).value_or(Changes{});
  }

  // The same, but it may give nothing once it knows that no objective is below `limit`.
  std::optional<Changes> solve_below(const SegmentCost& cost, double limit);

  // For a given count of two or more: where each change lies in any answer that costs at most its
  // allowance more than the best.
  std::vector<Changes> nearly_best_places(const SegmentCost& cost,
                                          std::span<const double> allowances);

 private:
  Changes with_penalty(const SegmentCost& cost, double penalty);
  std::optional<Changes> with_count(const SegmentCost& cost, std::size_t count, double limit);
  Changes close_gap(const SegmentCost& cost, std::size_t count);
  std::unique_ptr<SegmentCost> sweep_back(const SegmentCost& cost);

  SearchProblem problem_;
  Checkpoint& checkpoint_;
  Paths forward_;
  Paths backward_;
  std::optional<double> penalty_;  // Of the last forward sweep.
};

// For any model. Only one with a shared parameter has anything to prove.
ExactAnswer search_exactly(const SegmentModel& model, const SearchProblem& problem,
                           bool wants_proof, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
