#include "statkern/resampling/ranks/ranking.hpp"

#include "statkern/core/buffers.hpp"
#include "statkern/core/require.hpp"
#include "statkern/core/sorting/keyed_sort.hpp"

namespace statkern::resampling {

Ranking::Ranking(Column column, std::size_t size, Checkpoint& checkpoint) {
  require(size < std::size_t{1} << 30, "A statistic of ranks takes fewer than 2^30 rows.");
  std::vector<Keyed> items;
  restart(items, size);
  checkpoint.for_each(size, [&](std::size_t row) { items.push_back({column[row], row}); });
  KeyedSorter().sort(items, checkpoint);

  restart(rows, size);
  checkpoint.for_each(size, [&](std::size_t i) {
    rows.push_back(static_cast<std::uint32_t>(items[i].row));
    if (i == 0 || items[i].key != items[i - 1].key) starts.push_back(static_cast<std::uint32_t>(i));
  });
  starts.push_back(static_cast<std::uint32_t>(size));
}

}  // namespace statkern::resampling
