// Brings the replicates of m rows to the spread of n, in O(1) each.
//
// The root of a resample is size^rate * (replicate - centre), and an interval divides its quantiles
// by n^rate. V rows drawn without replacement from N vary as V / (1 - V / N) would with it.
#pragma once

#include <span>

#include "statkern/core/parallel.hpp"

namespace statkern::resampling {

struct Rescaling {
  double rows;  // n
  double rate;
  bool with_replacement;
};

// What some resamples were drawn from.
struct Population {
  std::span<const double> statistic;  // One value for each output.
  double rows;
};

// Writes estimate + root / n^rate for each row of `values`, whose resamples have these `sizes`.
void rescale(const Rescaling& rescaling, std::span<const double> estimate,
             const Population& population, std::span<const double> values,
             std::span<const double> sizes, std::span<double> out, Checkpoint& checkpoint);

}  // namespace statkern::resampling
