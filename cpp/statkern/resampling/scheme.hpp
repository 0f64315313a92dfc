// Says how the rows of a resample are chosen.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "statkern/core/geometric.hpp"
#include "statkern/core/random.hpp"
#include "statkern/core/table.hpp"

namespace statkern::resampling {

enum class SchemeKind : std::uint8_t {
  with_replacement,
  // The distinct rows among draws with replacement: the sufficient bootstrap. A resample that holds
  // every row says nothing of the spread, and is drawn again.
  distinct,
  without_replacement,
  // Each row is replaced by one from its own group.
  strata,
  // As many whole groups as there are.
  clusters,
  // Runs of consecutive rows, joined and cut to the length of the data. Moving blocks lie within
  // the data, circular ones wrap around, and stationary ones also have geometric lengths.
  moving_blocks,
  circular_blocks,
  stationary_blocks,
};

// A partition of the rows into groups that are not empty.
struct Grouping {
  std::vector<std::size_t> rows;  // Group after group.
  std::vector<std::size_t> ends;  // Where each group ends in `rows`.

  [[nodiscard]] std::size_t size() const { return ends.size(); }

  [[nodiscard]] Range range(std::size_t group) const {
    const std::size_t first = group == 0 ? 0 : ends[group - 1];
    return {first, ends[group] - first};
  }

  [[nodiscard]] std::span<const std::size_t> members(std::size_t group) const {
    return std::span(rows).subspan(range(group).first, range(group).size);
  }
};

// Cheap to copy.
struct Scheme {
  SchemeKind kind = SchemeKind::with_replacement;
  std::size_t rows = 0;
  // At most `rows`, and fewer without replacement. The grouped and block schemes have `rows` here.
  std::size_t draws = 0;
  std::size_t inner_draws =
      0;  // For a resample of a resample, which gets no more draws than it has rows.

  std::shared_ptr<const Grouping> groups;
  std::size_t block_length = 0;                    // Of moving and circular blocks.
  std::shared_ptr<const Geometric> block_lengths;  // Of stationary blocks.

  [[nodiscard]] bool has_blocks() const { return kind >= SchemeKind::moving_blocks; }

  // Whether visiting the drawn rows beats a pass over the counts of all rows.
  [[nodiscard]] bool is_sparse() const { return draws < rows / 24; }

  // Hands the blocks of one resample to `visit`, as spans of a few hundred, so that the cache
  // misses of using them can overlap. A block may run past the last row, and then goes on from the
  // first.
  template <class Visit>
  void draw_blocks(Stream& shared_stream, Visit visit) const {
    const std::size_t starts = kind == SchemeKind::moving_blocks ? rows - block_length + 1 : rows;
    const Geometric* const lengths = block_lengths.get();
    Stream stream = shared_stream;  // A copy can stay in registers.
    std::array<Range, 256> blocks;
    for (std::size_t left = rows; left > 0;) {
      std::size_t count = 0;
      for (; left > 0 && count < blocks.size(); ++count) {
        const std::size_t length = lengths != nullptr ? lengths->draw(stream) : block_length;
        blocks[count] = {stream.below(starts), std::min(left, length)};
        left -= blocks[count].size;
      }
      visit(std::span<const Range>(blocks).first(count));
    }
    shared_stream = stream;
  }
};

}  // namespace statkern::resampling
