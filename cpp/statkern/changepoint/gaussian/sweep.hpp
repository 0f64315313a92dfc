// One pass of the dynamic programme: for each target t, the least over sources s of
// value(s) + cost(s, t), among segments of at least `min_size` times.
//
// Two rules prune it, and neither can lose the optimum. A source that reaches some position at more
// than that position's own value is dropped (Killick et al. 2012), though only `min_size` later.
// And the rest are held in bundles, each opened only when its bound beats the best way known; see
// frontier.hpp. The second rule works where the first does not, within long segments.
//
// O(n) memory. The time is O(n log n) in practice and O(n^2) at worst.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/changepoint/gaussian/series.hpp"
#include "statkern/core/parallel.hpp"

namespace statkern::changepoint {

struct Rules {
  Cost cost;
  std::size_t min_size;
  // The time of each position, in which `min_size` is measured. If empty, the position itself.
  std::span<const std::size_t> clock;
};

// For each position from 0 to n, and then some padding.
struct Paths {
  std::vector<double> value;  // Infinite where the position is not reached.
  std::vector<std::size_t> from;
};

// Any number of segments from position 0, each at its cost plus `penalty`, which may be negative.
void sweep_penalised(const Series& series, const Rules& rules, double penalty, Paths& out,
                     Checkpoint& checkpoint);

// The `value` of paths with no segment yet.
std::vector<double> starting_values(const Series& series);

// One segment more than the paths with the values `sources`. Only totals below `ceilings` count.
void sweep_layer(const Series& series, const Rules& rules, std::span<const double> sources,
                 std::span<const double> ceilings, Paths& out, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
