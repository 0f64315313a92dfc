#include "statkern/core/sorting/sorted_column.hpp"

#include <algorithm>
#include <utility>

#include "statkern/core/sorting/selection.hpp"

namespace statkern {

SortedColumn sort_column(Column column, std::size_t rows, Checkpoint& checkpoint) {
  std::vector<std::pair<double, std::size_t>> pairs;
  pairs.reserve(rows);
  checkpoint.for_each(rows, [&](std::size_t row) { pairs.emplace_back(column[row], row); });
  std::ranges::sort(pairs, checked_less(checkpoint));

  SortedColumn sorted;
  sorted.values.reserve(rows);
  sorted.rows.reserve(rows);
  checkpoint.for_each(rows, [&](std::size_t rank) {
    sorted.values.push_back(pairs[rank].first);
    sorted.rows.push_back(pairs[rank].second);
  });
  return sorted;
}

}  // namespace statkern
