// Builds the look-up table from which count_loops.hpp draws Poisson counts.
#pragma once

#include "statkern/resampling/count_loops.hpp"

namespace statkern::resampling {

// For 0 < rate <= 1. The probabilities are those of the Poisson law to double precision.
PoissonTable make_poisson_table(double rate);

}  // namespace statkern::resampling
