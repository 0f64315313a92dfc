// The constructive heuristic: adds the one best change, and again, until there are enough or none
// is worth its penalty. O(n log k) if the splits are balanced, and O(nk) at worst.
#pragma once

#include "statkern/changepoint/segmentation.hpp"

namespace statkern::changepoint {

Segmentation search_greedily(const Series& series, const Problem& problem, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
