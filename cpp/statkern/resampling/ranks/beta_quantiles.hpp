// Quantiles of a resample of one column, at O(1) each.
//
// A resample is the sorted data at floor(n U) for uniform U, so its order statistics are the data
// at uniform order statistics. The gaps between those are independent gamma variables over their
// sum, which gives the joint distribution that interpolated and multiple quantiles need.
#pragma once

#include <cstddef>

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/statistics/statistic.hpp"

namespace statkern::resampling {

// Preparation takes O(n) expected time for one quantile, since only its neighbourhood is sorted.
Engine beta_quantiles(const Statistic& statistic, const Table& table, std::size_t draws,
                      Checkpoint& checkpoint);

}  // namespace statkern::resampling
