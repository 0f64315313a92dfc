// Finds a change that is too near the end of a series to be placed, by t tests of its last times
// against those before them. O(min_size), or O(n) for subgroups.
#pragma once

#include <cstddef>

#include "statkern/changepoint/gaussian/series.hpp"

namespace statkern::changepoint {

// What the earlier segments show of the noise.
struct EarlierNoise {
  double squares = 0;
  double freedom = 0;
  double inflation = 1;
};

// Returns the longest run of fewer than `min_size` last times that stands apart from the rest of
// the last segment, which begins at `start`. `searched` lacks the outliers that `whole` has.
std::size_t find_closing_run(const Series& searched, const Series& whole, std::size_t start,
                             std::size_t min_size, const EarlierNoise& noise,
                             Checkpoint& checkpoint);

}  // namespace statkern::changepoint
