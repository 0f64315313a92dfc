// The interface of a statistic that is prepared once, by a sort or a fit, and can then be evaluated
// under any counts of the rows. It gets an engine for every scheme, on all threads.
#pragma once

#include <cstddef>
#include <functional>

#include "statkern/resampling/bound_statistic.hpp"
#include "statkern/resampling/weights/weight_source.hpp"

namespace statkern::resampling {

class WeightedStatistic : public BoundStatistic {
 public:
  struct Preparation {
    // Called from many threads at once. What it returns writes the values of a tile on one of them,
    // and may keep scratch space.
    std::function<VisitTile()> start_batch;
    std::size_t lanes;                 // Of a tile: one or kTileLanes.
    double nanoseconds_per_replicate;  // A rough guess.
  };

  // The source outlives the preparation.
  virtual Preparation prepare(const WeightSource& source, Checkpoint& checkpoint) const = 0;

  [[nodiscard]] Engine engine(const Scheme& scheme, Checkpoint& checkpoint) const override;
};

}  // namespace statkern::resampling
