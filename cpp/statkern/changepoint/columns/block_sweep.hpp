// A sweep of dynamic programming for changes in many means.
//
// The bundles of pelt.hpp lose about p to each bound, for p columns, which soon exceeds what the
// penalty leaves. Here the targets are cut into nested blocks instead, and each block passes on
// only those sources that could win somewhere in it. Less the drift of the last winner, the running
// sums of a block lie in a small ball, and the triangle inequality bounds what a source far from it
// can gain. PELT's rule removes the sources of earlier segments.
//
// It takes O(p n log n) in practice, with a factor that grows with p, and O(p n^2) at worst.
#pragma once

#include <cstddef>

#include "statkern/changepoint/columns/tile_loops.hpp"
#include "statkern/changepoint/search/segment_cost.hpp"

namespace statkern::changepoint {

// The sums of the other rows follow at steps of kTileSize.
inline const double* first_sum_at(const TiledSums& sums, std::size_t position) {
  return sums.data + position / kTileSize * (sums.columns + kExtraRows) * kTileSize +
         position % kTileSize;
}

// The clock of the sums stands for that of the task.
void sweep_by_blocks(const TiledSums& sums, std::size_t size, const SweepTask& task, Paths& out,
                     Checkpoint& checkpoint);

}  // namespace statkern::changepoint
