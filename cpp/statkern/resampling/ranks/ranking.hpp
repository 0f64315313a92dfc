// The rows of a column in ascending order, with their ties. O(n) for smooth data, and O(n log n) at
// worst.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern::resampling {

// Rows with one value are a tie, and so is a row that has its value alone.
struct Ranking {
  // Throws std::invalid_argument for 2^30 rows or more.
  Ranking(Column column, std::size_t size, Checkpoint& checkpoint);

  [[nodiscard]] std::size_t ties() const { return starts.size() - 1; }

  // Calls visit(tie, row) for each row, in order.
  template <class Visit>
  void for_each(Checkpoint& checkpoint, Visit visit) const {
    std::size_t tie = 0;
    checkpoint.for_each(rows.size(), [&](std::size_t i) {
      tie += i == starts[tie + 1] ? 1U : 0U;
      visit(tie, std::size_t{rows[i]});
    });
  }

  // The rows below a tie less those above it, which is twice its midrank from the middle.
  [[nodiscard]] double centred_rank(std::size_t tie) const {
    return static_cast<double>(starts[tie] + starts[tie + 1]) - static_cast<double>(rows.size());
  }

  std::vector<std::uint32_t> rows;
  std::vector<std::uint32_t> starts;  // Where each tie starts in `rows`, and the last ends.
};

}  // namespace statkern::resampling
