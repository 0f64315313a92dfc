// Confidence sets for the places of changes, by the likelihood ratio (Siegmund 1988).
//
// On either side of the true place the log of the ratio is a random walk, whose maximum exceeds c
// with probability at most exp(-c). So the places within -log(1 - sqrt(level)) of the best cover
// the truth with at least that level, if the parameters are known. For a weak change they are far
// from it, and its set is widened by up to a half, at a rate that was set by simulation.
//
// Each change moves between its neighbours, at O(n) in all. If their count was given, some may be
// too weak to be sure of their order. Then the others are free to move too, at the cost of an exact
// search.
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

// Each set ascends, and holds its estimate. `inflation` widens them for dependent noise.
std::vector<Changes> confidence_sets(const SegmentModel& model, const SearchProblem& problem,
                                     const Changes& changes, double level, double inflation,
                                     Checkpoint& checkpoint);

}  // namespace statkern::changepoint
