// The best changes for a cost that is a sum over segments.
//
// With a penalty that is one sweep. With a given count k, a few sweeps look for a penalty whose
// best answer has k changes, which is then the best with k. Where there is none, the closest
// penalty still bounds from below what any answer through a position can cost. That rules out
// nearly every position, and k sweeps of one segment each run on those that are left. Memory is
// O(n), and O(kn) at worst in that last step.
#pragma once

#include <optional>

#include "statkern/changepoint/segmentation.hpp"
#include "statkern/changepoint/sweep.hpp"

namespace statkern::changepoint {

class Partitioner {
 public:
  // Of the problem it uses only the size, the count and the penalty.
  Partitioner(const Series& series, const Problem& problem, Checkpoint& checkpoint)
      : series_(series), problem_(problem), checkpoint_(checkpoint) {}

  // Later calls start from what earlier ones have learnt.
  Changes solve(const Cost& cost);

 private:
  Changes with_penalty(const Cost& cost, double penalty);
  Changes with_count(const Cost& cost, std::size_t count);
  Changes close_gap(const Cost& cost, std::size_t count, double penalty);
  std::optional<Changes> search_within(const Cost& cost, std::size_t count, double penalty,
                                       double limit);

  const Series& series_;
  Problem problem_;
  Checkpoint& checkpoint_;
  Paths forward_;
  Paths backward_;
  std::optional<Series> reversed_;
  std::optional<double> last_penalty_;
};

}  // namespace statkern::changepoint
