// Segment neighbourhood search (Auger & Lawrence 1989) for a given count of changes, on only
// those positions that can matter.
//
// Penalised sweeps from the two ends bound from below what any answer through a position costs,
// whatever the penalty. Positions whose bound passes a limit are dropped, and one sweep for each
// segment runs on the rest. O(k v) time and memory at worst, for v positions left.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/changepoint/search/segment_cost.hpp"

namespace statkern::changepoint {

struct Bounds {
  double penalty;
  double limit;  // On the cost of an answer, with the penalty for each of its segments.
  // The values of the two sweeps, each counted from its own end.
  std::span<const double> from_start;
  std::span<const double> from_end;
};

struct Step {
  std::size_t position;
  std::size_t from;
  double cost;  // Of the segments so far.
};

// Layer j has, in order, the positions at which j + 1 segments can end within the limit. The last
// of the count + 1 layers has the end of the series, or nothing.
using Layer = std::vector<Step>;
std::vector<Layer> sweep_layers(const SegmentCost& cost, std::size_t min_size, std::size_t count,
                                const Bounds& bounds, Checkpoint& checkpoint);

// Null if the layer does not have the position.
const Step* find_step(const Layer& layer, std::size_t position);

}  // namespace statkern::changepoint
