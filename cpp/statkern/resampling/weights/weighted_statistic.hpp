// The interface of a statistic that is prepared once, by a sort or a fit, and can then be evaluated
// under any counts of the rows. It gets an engine for every scheme, on all threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include "statkern/resampling/bound_statistic.hpp"

namespace statkern::resampling {

class WeightedStatistic : public BoundStatistic {
 public:
  // Writes the outputs for the resample that has each row so many times, and `size` rows in all. It
  // is used by one thread, and may keep scratch space.
  using Evaluate = std::function<void(std::span<const std::uint8_t> counts, std::size_t size,
                                      std::span<double> out, Checkpoint&)>;

  struct Preparation {
    std::function<Evaluate()> start_batch;  // Called from many threads at once.
    double nanoseconds_per_replicate;       // A rough guess.
  };

  virtual Preparation prepare(Checkpoint& checkpoint) const = 0;

  [[nodiscard]] Engine engine(const Scheme& scheme, Checkpoint& checkpoint) const override;
};

}  // namespace statkern::resampling
