// Quantiles of a resample of one column, at O(1) each.
//
// A resample is the sorted data at floor(n U) for uniform U, so its order statistics are the data
// at uniform order statistics. The gaps between those are independent gamma variables over their
// sum, which gives the joint distribution that interpolated and multiple quantiles need.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "statkern/core/table.hpp"
#include "statkern/resampling/engine.hpp"

namespace statkern::resampling {

// A function of a few order statistics.
struct RankedFormula {
  std::vector<std::size_t> ranks;  // Ascending and distinct.
  std::function<void(std::span<const double> ranked, std::span<double> out)> evaluate;
};

// Preparation takes O(n) expected time for one quantile, since only its neighbourhood is sorted.
Engine beta_quantiles(const RankedFormula& formula, const Table& table, std::size_t draws,
                      Checkpoint& checkpoint);

}  // namespace statkern::resampling
