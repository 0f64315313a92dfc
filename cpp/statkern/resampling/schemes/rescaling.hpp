// Brings the replicates of m rows to the spread of n, in O(1) each.
//
// The root of a resample is size^rate * (replicate - centre), and an interval divides its quantiles
// by n^rate. V rows drawn without replacement from N vary as V / (1 - V / N) would with it.
#pragma once

#include <span>

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern::resampling {

struct Rescaling {
  double rows;  // n
  double rate;
  bool with_replacement;
};

// What the resamples were drawn from: the data, or each outer resample of a nested bootstrap.
struct Populations {
  std::span<const double> statistics;  // A row of outputs for each.
  std::span<const double> rows;        // How many each has.
};

// Writes estimate + root / n^rate for each row of `values`, whose resamples have these `sizes`.
// They come population after population, equally many of each.
void rescale(const Rescaling& rescaling, std::span<const double> estimate,
             const Populations& populations, std::span<const double> values,
             std::span<const double> sizes, std::span<double> out, const Control& control);

// The largest Kolmogorov distance between matching columns of replicates, by which Bickel & Sakov
// (2008) choose m. A replicate that is not finite counts as a difference.
double kolmogorov_distance(const Table& first, const Table& second, Checkpoint& checkpoint);

}  // namespace statkern::resampling
