// Resampled sums of many features, as a product of matrices that is blocked for the registers.
//
// O(rows * features) a replicate. The features are formed a strip of rows at a time, and never
// kept.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include <functional>
#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/schemes/scheme.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

// Adds the weighted features of `rows` to the batch's values. widen(first, strip, weights) writes
// the weights of a strip of rows, as TileLoops::widen does, for the replicates from `first` on. For
// each strip, the calls come in order of `first`.
using WidenStrip = std::function<void(std::size_t first, Range strip, double* weights)>;
void add_tiled_sums(const FeatureTable& table, Range rows, const WidenStrip& widen,
                    const Batch& batch, Checkpoint& checkpoint);

// For any scheme.
Engine tiled_sums(const FeatureTable& table, const Scheme& scheme, Checkpoint& checkpoint);

}  // namespace statkern::resampling
