// Tells a table of different signals from one of subgroups, whose columns are interchangeable.
// O(N).
#pragma once

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern::changepoint {

// Whether the columns plainly differ in their mean, in their spread, or in their course over time.
// Rows with a NaN are skipped.
bool columns_differ(const Table& table, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
