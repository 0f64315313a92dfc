// Resampled sums for data with few distinct rows, such as outcomes of zero and one.
//
// One conditional binomial gives each distinct row its count, so a replicate costs O(distinct
// rows).
#pragma once

#include <cstddef>
#include <optional>

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

// Nothing if there are too many distinct rows for this to pay; continuous data shows that at once.
std::optional<Engine> tallied_sums(const FeatureTable& table, std::size_t draws,
                                   Checkpoint& checkpoint);

}  // namespace statkern::resampling
