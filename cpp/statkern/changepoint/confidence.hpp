// Confidence sets for the places of changes, by the likelihood ratio (Siegmund 1988). O(n).
//
// Each change moves between its neighbours, which stay put. On either side of the true place the
// log of the ratio is a random walk whose maximum exceeds c with probability at most exp(-c). So
// the places within -log(1 - sqrt(level)) of the best cover the truth with at least that level,
// once the segments are long enough for their parameters to be known.
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/changepoint/segmentation.hpp"

namespace statkern::changepoint {

// Each set ascends, and holds its estimate. `inflation` widens them for dependent noise.
std::vector<Changes> confidence_sets(const Series& series, const Problem& problem,
                                     const Changes& changes, double level, double inflation,
                                     Checkpoint& checkpoint);

}  // namespace statkern::changepoint
