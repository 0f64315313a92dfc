// The block length of a block bootstrap, by the rule of Politis & White (2004) as corrected by
// Patton, Politis & White (2009). O(n log n) for each column.
#pragma once

#include <optional>

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern::resampling {

struct BlockLength {
  double length;
  double
      missed_share;  // The most of a column mean's variance that such blocks lose at their joins.
  bool fades;        // False if a length was to be chosen, but the autocorrelation never dies out.
};

// Unless a length is `given`, it is the one that the most dependent column needs.
BlockLength settle_block_length(const Table& table, std::optional<double> given, bool is_stationary,
                                Checkpoint& checkpoint);

}  // namespace statkern::resampling
