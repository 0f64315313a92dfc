// Order statistics of a resample from its counts.
//
// Each column is sorted once, in O(n log n). A replicate then walks its counts in that order, in
// O(n), and needs no selection.
#pragma once

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/statistic.hpp"

namespace statkern::resampling {

Engine counted_ranks(const Statistic& statistic, const Table& table, Checkpoint& checkpoint);

}  // namespace statkern::resampling
