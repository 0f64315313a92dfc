// Binary segmentation (Scott & Knott 1974), the greedy search. It adds the one best change, and
// again, until there are enough or none is worth its penalty. O(n log k) if the splits are
// balanced, and O(nk) at worst.
#pragma once

#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

Segmentation search_greedily(const SegmentModel& model, const SearchProblem& problem,
                             Checkpoint& checkpoint);

}  // namespace statkern::changepoint
