// Sample autocorrelations, by fast Fourier transforms of overlapping sections of the series.
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern {

// Those of lags 0 to `max_lag`, or zeros for a constant series. O((rows + max_lag) log max_lag)
// time, and O(max_lag) memory.
std::vector<double> autocorrelations(Column series, std::size_t rows, std::size_t max_lag,
                                     Checkpoint& checkpoint);

}  // namespace statkern
