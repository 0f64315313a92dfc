#include "statkern/core/sorting/keyed_sort.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "statkern/core/buffers.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern {
namespace {

constexpr std::size_t kMaxDepth = 6;
constexpr std::size_t kInsertionSize = 24;
// So many items fit in the level-2 cache. A longer list is first cut into few enough cells for each
// to keep its place there.
constexpr std::size_t kCachedSize = 1 << 14;
constexpr std::size_t kCoarseCells = 1 << 9;

// Gives up, with the items in some order, once they have moved more than `allowance` places each.
bool insertion_sort(std::span<Keyed> items, std::size_t allowance, Checkpoint& checkpoint) {
  constexpr std::size_t kChunk = 256;
  std::size_t moves = 0;
  for (std::size_t first = 1; first < items.size(); first += kChunk) {
    const std::size_t end = std::min(first + kChunk, items.size());
    for (std::size_t i = first; i < end; ++i) {
      if (items[i].key >= items[i - 1].key) continue;
      const Keyed item = items[i];
      std::size_t place = i;
      do {
        items[place] = items[place - 1];
        --place;
      } while (place > 0 && item.key < items[place - 1].key);
      items[place] = item;
      moves += i - place;
    }
    if (moves > allowance * end) return false;
    checkpoint.pass(4 * kChunk);
  }
  return true;
}

}  // namespace

void KeyedSorter::sort(std::span<Keyed> items, Checkpoint& checkpoint) {
  if (items.size() > kInsertionSize) distribute(items, 0, checkpoint);
  insertion_sort(items, kInsertionSize, checkpoint);
}

void KeyedSorter::resort(std::span<Keyed> items, Checkpoint& checkpoint) {
  if (!insertion_sort(items, kInsertionSize / 2, checkpoint)) sort(items, checkpoint);
}

void KeyedSorter::sort_rows(std::span<const double> keys, std::span<Keyed> out,
                            Checkpoint& checkpoint) {
  if (out.empty()) return;
  distribute_from([keys](std::size_t row) { return Keyed{keys[row], row}; }, out, 0, checkpoint);
  insertion_sort(out, kInsertionSize, checkpoint);
}

void KeyedSorter::distribute(std::span<Keyed> items, std::size_t depth, Checkpoint& checkpoint) {
  if (spare_.size() < items.size()) grow(spare_, items.size(), checkpoint);
  Keyed* const spare = spare_.data();
  checkpoint.for_each(items.size(), [=](std::size_t i) { spare[i] = items[i]; });
  distribute_from([spare](std::size_t i) { return spare[i]; }, items, depth, checkpoint);
}

// Leaves no item more than kInsertionSize places from its own.
template <class ItemAt>
void KeyedSorter::distribute_from(ItemAt item_at, std::span<Keyed> out, std::size_t depth,
                                  Checkpoint& checkpoint) {
  double low = item_at(0).key;
  double high = low;
  checkpoint.for_each(out.size(), [&](std::size_t i) {
    low = std::min(low, item_at(i).key);
    high = std::max(high, item_at(i).key);
  });
  const std::size_t cells = out.size() > kCachedSize ? kCoarseCells : 2 * out.size();
  const double scale = low == high ? 0 : (static_cast<double>(cells) - 0.5) / (high - low);
  if (depth == kMaxDepth || !std::isnormal(scale)) {
    checkpoint.for_each(out.size(), [&](std::size_t i) { out[i] = item_at(i); });
    if (low == high) return;
    std::ranges::sort(out, checked_less(checkpoint),
                      [](const Keyed& item) { return std::pair(item.key, item.row); });
    return;
  }

  const auto cell_of = [low, scale](const Keyed& item) {
    return static_cast<std::size_t>(static_cast<std::int64_t>((item.key - low) * scale));
  };
  ends_.resize(kMaxDepth);
  ends_[depth].assign(cells, 0);
  const std::span ends = ends_[depth];
  checkpoint.for_each(out.size(), [&](std::size_t i) { ++ends[cell_of(item_at(i))]; });
  std::size_t total = 0;
  std::size_t fullest = 0;
  for (std::size_t& end : ends) {
    fullest = std::max(fullest, end);
    total += std::exchange(end, total);
  }
  checkpoint.for_each(out.size(), [&](std::size_t i) {
    const Keyed item = item_at(i);
    out[ends[cell_of(item)]++] = item;
  });
  if (fullest <= kInsertionSize) return;
  std::size_t first = 0;
  for (const std::size_t end : ends) {
    if (end - first > kInsertionSize)
      distribute(out.subspan(first, end - first), depth + 1, checkpoint);
    first = end;
  }
}

}  // namespace statkern
