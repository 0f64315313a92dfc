// Sorts row numbers by a finite key. Rows that ascend still do so among equal keys.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/core/parallel.hpp"

namespace statkern {

struct Keyed {
  double key;
  std::size_t row;
};

// Keeps its working memory from one call to the next.
class KeyedSorter {
 public:
  // By distribution over even cells of the range: O(n) for smooth data, and O(n log n) at worst.
  void sort(std::span<Keyed> items, Checkpoint& checkpoint);

  // The same, but quicker if no item is far from its place.
  void resort(std::span<Keyed> items, Checkpoint& checkpoint);

  // Writes the rows of `keys` in order, which spares a copy of all the items. The keys are read
  // several times, so they must not be in a caller's array, to which another thread might write.
  void sort_rows(std::span<const double> keys, std::span<Keyed> out, Checkpoint& checkpoint);

 private:
  void distribute(std::span<Keyed> items, std::size_t depth, Checkpoint& checkpoint);
  template <class ItemAt>
  void distribute_from(ItemAt item_at, std::span<Keyed> out, std::size_t depth,
                       Checkpoint& checkpoint);

  std::vector<Keyed> spare_;
  std::vector<std::vector<std::size_t>> ends_;  // Of the cells, at each depth.
};

}  // namespace statkern
