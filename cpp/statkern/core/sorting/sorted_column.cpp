#include "statkern/core/sorting/sorted_column.hpp"

#include "statkern/core/buffers.hpp"
#include "statkern/core/sorting/keyed_sort.hpp"

namespace statkern {

SortedColumn sort_column(Column column, std::size_t rows, Checkpoint& checkpoint) {
  std::vector<Keyed> items;
  grow(items, rows, checkpoint);
  KeyedSorter().sort_rows(column, items, checkpoint);

  SortedColumn sorted;
  grow(sorted.values, rows, checkpoint);
  grow(sorted.rows, rows, checkpoint);
  checkpoint.for_each(rows, [&](std::size_t rank) {
    sorted.values[rank] = items[rank].key;
    sorted.rows[rank] = items[rank].row;
  });
  return sorted;
}

}  // namespace statkern
