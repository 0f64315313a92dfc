// Order statistics of a resample, under any scheme.
#pragma once

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/schemes/scheme.hpp"
#include "statkern/resampling/statistics/statistic.hpp"

namespace statkern::resampling {

// Sorts each column once. A replicate then walks its counts in that order, in O(rows).
Engine counted_ranks(const Statistic& statistic, const Table& table, const Scheme& scheme,
                     Checkpoint& checkpoint);

// Selects among the drawn values, in O(draws) expected time.
Engine listed_ranks(const Statistic& statistic, const Table& table, const Scheme& scheme);

}  // namespace statkern::resampling
