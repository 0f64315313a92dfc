// Resampled sums as the product of a matrix of counts and the features.
//
// O(rows * features) a replicate, in memory that does not grow with the rows.
#pragma once

#include <cstddef>
#include <cstdint>

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

enum class Repeats : std::uint8_t { kept, dropped };

Engine counted_sums(const FeatureTable& table, std::size_t draws, Repeats repeats);

// For a partition, which gets about as many draws as it has rows. The batch's sizes say how many.
Engine counted_sums_of_sizes(const FeatureTable& table);

}  // namespace statkern::resampling
