// Several walks that differ only in their means, and the parallel loop over them.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/sequential/walk.hpp"

namespace statkern::sequential {

class Walks {
 public:
  // `stacked.means` has those of one walk after another, and `noise` stands in for its own.
  Walks(const Walk& stacked, std::vector<Component> noise)
      : stacked_(stacked), noise_(std::move(noise)) {}

  [[nodiscard]] std::size_t size() const { return stacked_.means.size() / stacked_.steps(); }

  Walk operator[](std::size_t i) const {
    Walk walk = stacked_;
    walk.means = walk.means.subspan(i * walk.steps(), walk.steps());
    walk.noise = noise_;
    return walk;
  }

  // solve(walk, checkpoint) for each.
  template <class Solve>
  [[nodiscard]] auto map(Solve solve, double nanoseconds_per_step, const Control& control) const {
    std::vector<std::invoke_result_t<Solve, Walk, Checkpoint&>> results(size());
    const Workload workload{size(), 1,
                            nanoseconds_per_step * static_cast<double>(stacked_.steps())};
    parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
      results[batch.first] = solve((*this)[batch.first], checkpoint);
    });
    return results;
  }

 private:
  Walk stacked_;
  std::vector<Component> noise_;
};

}  // namespace statkern::sequential
