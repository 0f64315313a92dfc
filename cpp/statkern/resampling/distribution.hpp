// Reads a bootstrap distribution: everything that an interval needs, in O(replicates) each.
#pragma once

#include <cstddef>
#include <span>

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern::resampling {

// Of the finite replicates alone. What they are too few to give is NaN.
struct Summary {
  double defined;         // How many they are.
  double standard_error;  // Their standard deviation.
  double bias;            // Their mean less the estimate.
  double share_below;     // Below the estimate, counting half of those tied with it.
  double share_tied;      // Equal to the estimate within rounding.
};

Summary summarise(Column replicates, std::size_t size, double estimate, Checkpoint& checkpoint);

// Quantiles of the values that are not NaN; NaN if there are none.
void quantiles(Column values, std::size_t size, std::span<const double> probabilities,
               std::span<double> out, Checkpoint& checkpoint);

// The quantile of the replicates that BCa takes for a limit at `probability` (Efron 1987), for
// 0 < share_below < 1. Zero or one past the pole of the formula.
double bca_level(double probability, double share_below, double acceleration);

}  // namespace statkern::resampling
