#include "statkern/core/sorting/sorted_column.hpp"

#include "statkern/core/buffers.hpp"
#include "statkern/core/sorting/keyed_sort.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern {

SortedColumn sort_column(Column column, std::size_t rows, Checkpoint& checkpoint) {
  SortedColumn sorted{copy_column(column, rows, checkpoint), {}};
  std::vector<Keyed> items;
  grow(items, rows, checkpoint);
  KeyedSorter().sort_rows(sorted.values, items, checkpoint);

  grow(sorted.rows, rows, checkpoint);
  checkpoint.for_each(rows, [&](std::size_t rank) {
    sorted.values[rank] = items[rank].key;
    sorted.rows[rank] = items[rank].row;
  });
  return sorted;
}

}  // namespace statkern
