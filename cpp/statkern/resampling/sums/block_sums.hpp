// Resampled sums for the block schemes, at O(1) a block from running totals.
#pragma once

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/schemes/scheme.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

// Keeps two doubles for each row and feature.
Engine block_sums(const FeatureTable& table, const Scheme& scheme, Checkpoint& checkpoint);

}  // namespace statkern::resampling
