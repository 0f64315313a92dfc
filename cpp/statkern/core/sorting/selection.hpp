// Interruptible selection and sorting. The values must not be NaN.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern {

// A comparison that passes the checkpoint, so that the standard algorithms can be stopped.
inline auto checked_less(Checkpoint& checkpoint) {
  return [&checkpoint](const auto& left, const auto& right) {
    checkpoint.pass(1);
    return left < right;
  };
}

std::vector<double> copy_column(Column column, std::size_t rows, Checkpoint& checkpoint);

// Replaces the contents of `out` with the column's values at `rows`.
void gather(Column column, std::span<const std::size_t> rows, std::vector<double>& out,
            Checkpoint& checkpoint);

// The table's values at `rows`, which are kept in `storage`.
Table gather(const Table& table, std::span<const std::size_t> rows,
             std::vector<std::vector<double>>& storage, Checkpoint& checkpoint);

// Moves to each of the ascending `ranks` the value that sorting would put there, with no larger
// value before it and no smaller one after. O(n log r) expected for r ranks.
void place_ranks(std::span<double> values, std::span<const std::size_t> ranks,
                 Checkpoint& checkpoint);

// Sorts only what belongs in `window`. O(n + w log w) expected for a window of w.
void sort_window(std::span<double> values, Range window, Checkpoint& checkpoint);

// Where a quantile lies among sorted values, by NumPy's default rule (Hyndman & Fan's type 7).
struct QuantilePosition {
  QuantilePosition(double probability, std::size_t size);

  // Between the values at `lower` and `upper`, either of which may be infinite.
  [[nodiscard]] double interpolate(double lower_value, double upper_value) const;

  std::size_t lower;
  std::size_t upper;  // Equal to `lower` where the quantile is one of the values.
  double fraction;
};

// Reorders `values`, which must not be empty. O(n) expected.
double select_quantile(std::span<double> values, double probability, Checkpoint& checkpoint);

}  // namespace statkern
