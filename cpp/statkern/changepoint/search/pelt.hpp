// A sweep of dynamic programming for any cost: PELT (Killick, Fearnhead & Eckley 2012), with branch
// and bound over the candidates that it keeps.
//
// PELT drops a candidate for the last change once it reaches some position at more than that
// position's own value. With a minimum segment size it may do so only that many times later. Within
// a long segment it drops almost nothing, and alone it would be quadratic there. So the candidates
// are the bundles of source_tree.hpp, and one is opened only when its bound is the least of all.
// Those that are far behind sleep, as one more bundle, until its bound says to look at them again.
// After a gentle turn of a line, about L^(2/3) of them nearly tie for all L times of the segment,
// and no such bound can part them. They are parked for as long as they cannot catch up with the
// winner.
//
// O(n) memory. It takes O(n log n) costs in practice, and O(n^2) at worst.
#pragma once

#include "statkern/changepoint/search/segment_cost.hpp"

namespace statkern::changepoint {

void sweep_by_pelt(const SegmentCost& cost, const SweepTask& task, Paths& out,
                   Checkpoint& checkpoint);

}  // namespace statkern::changepoint
