#include "statkern/resampling/schemes/scheme.hpp"

#include "statkern/core/buffers.hpp"

namespace statkern::resampling {

std::vector<std::size_t> Grouping::group_of_each_row(Checkpoint& checkpoint) const {
  std::vector<std::size_t> groups;
  grow(groups, rows.size(), checkpoint);
  for (std::size_t group = 0; group < size(); ++group) {
    const std::span some = members(group);
    checkpoint.for_each(some.size(), [&](std::size_t i) { groups[some[i]] = group; });
  }
  return groups;
}

std::size_t Scheme::draw_lengths(Stream& shared_stream, std::size_t& left,
                                 std::span<Range> blocks) const {
  // Copies can stay in registers.
  Stream stream = shared_stream;
  const std::size_t wanted = left;
  std::size_t count = 0;
  std::size_t total = 0;
  const auto take = [&](std::size_t length) {
    blocks[count++].size = length;
    total += length;
  };
  if (const Geometric* const lengths = block_lengths.get()) {
    while (total < wanted && count + Geometric::kPerWord <= blocks.size()) {
      lengths->draw_several(stream, take);
    }
  } else {
    while (total < wanted && count < blocks.size()) take(block_length);
  }
  while (total - blocks[count - 1].size >= wanted) total -= blocks[--count].size;
  if (total > wanted) blocks[count - 1].size -= total - wanted;
  left = total < wanted ? wanted - total : 0;
  shared_stream = stream;
  return count;
}

void Scheme::draw_starts(Stream& shared_stream, std::span<Range> blocks) const {
  Stream stream = shared_stream;
  const std::size_t starts = kind == SchemeKind::moving_blocks ? rows - block_length + 1 : rows;
  stream.each_below(starts, 0, blocks.size(),
                    [blocks](std::size_t i, std::size_t row) { blocks[i].first = row; });
  shared_stream = stream;
}

}  // namespace statkern::resampling
