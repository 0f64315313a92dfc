// The permutation test of "no change". O(n) a permutation.
//
// Subgroups are permuted whole, which keeps the test valid if they differ more than their values
// explain.
#pragma once

#include <cstddef>

#include "statkern/changepoint/inference/profile.hpp"
#include "statkern/core/random.hpp"

namespace statkern::changepoint {

// In how many of the permutations the statistic reaches `height`, its peak on the series itself.
std::size_t count_as_extreme(const Series& series, const SingleProblem& problem, double height,
                             std::size_t permutations, Key key, const Control& control);

}  // namespace statkern::changepoint
