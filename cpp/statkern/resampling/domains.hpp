// Checks that data holds what its statistic takes, such as binary labels or probabilities.
#pragma once

#include "statkern/resampling/statistics/table.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

// Throws std::invalid_argument, with the first value that is out of place. The table may be a
// partition of that of the outline. Without one, it is the whole.
void check_domains(const StatisticTraits& traits, const Table& table, const Outline* outline,
                   Checkpoint& checkpoint);

}  // namespace statkern::resampling
