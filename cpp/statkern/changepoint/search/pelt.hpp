// A sweep of dynamic programming for any cost: PELT (Killick, Fearnhead & Eckley 2012), with branch
// and bound over the candidates that it keeps.
//
// PELT drops a candidate for the last change once it reaches some position at more than that
// position's own value. With a minimum segment size it may do so only that many times later. Within
// a long segment it drops almost nothing, and alone it would be quadratic there. So consecutive
// candidates are merged into nested bundles. A bundle acts as one candidate at its end, with the
// least value at which any member gets there. That is a lower bound on its members, and the bundle
// is opened only when its bound is the least of all. The candidates that are far behind sleep, as
// one more bundle, until its bound says that they have to be looked at again.
//
// O(n) memory. It takes O(n log n) costs in practice, and O(n^2) at worst.
#pragma once

#include "statkern/changepoint/search/segment_cost.hpp"

namespace statkern::changepoint {

void sweep_by_pelt(const SegmentCost& cost, const SweepTask& task, Paths& out,
                   Checkpoint& checkpoint);

}  // namespace statkern::changepoint
