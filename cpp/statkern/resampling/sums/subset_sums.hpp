// Sums over a resample without repeats, for at most kMaxChunkRows rows.
//
// Given how many they are, the distinct rows of a resample are a uniformly random subset, as a
// subsample is. So a replicate draws that number from a table of its exact distribution, and then
// the subset as one bit a row. O(rows * features) a replicate, at half the cost of counts.
#pragma once

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/schemes/scheme.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

// For distinct rows, or rows without replacement, from at least two.
Engine subset_sums(const FeatureTable& table, const Scheme& scheme);

}  // namespace statkern::resampling
