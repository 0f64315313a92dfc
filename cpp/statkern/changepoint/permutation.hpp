// The permutation test of "no change". O(N) a permutation.
//
// Subgroups of one size are permuted whole, which keeps the test valid if they differ more than
// their values explain. Subgroups of several sizes are not exchangeable, so their values are.
#pragma once

#include <cstddef>

#include "statkern/changepoint/profile.hpp"
#include "statkern/core/random.hpp"

namespace statkern::changepoint {

// In how many of the permutations the statistic reaches `height`, its peak on the series itself.
std::size_t count_as_extreme(const Observations& observations, const Series& series,
                             const SingleProblem& problem, double height, std::size_t permutations,
                             Key key, const Control& control);

}  // namespace statkern::changepoint
