// The resampling schemes: with or without replacement, stratified, clustered, in blocks, or
// Bayesian.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/core/random.hpp"
#include "statkern/core/sampling/geometric.hpp"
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
  // The Bayesian bootstrap, which gives every row a random weight, and so lists none.
  dirichlet,
};

// A division of the rows into groups that are not empty.
struct Grouping {
  std::vector<std::size_t> rows;  // Group after group.
  std::vector<std::size_t> ends;  // Where each group ends in `rows`.

  [[nodiscard]] std::size_t size() const { return ends.size(); }

  [[nodiscard]] Range range(std::size_t group) const { return run_of(ends, group); }

  [[nodiscard]] std::span<const std::size_t> members(std::size_t group) const {
    return std::span(rows).subspan(range(group).first, range(group).size);
  }

  [[nodiscard]] std::vector<std::size_t> group_of_each_row(Checkpoint& checkpoint) const;
};

// Cheap to copy.
struct Scheme {
  SchemeKind kind = SchemeKind::with_replacement;
  std::size_t rows = 0;
  // At most `rows`, and fewer without replacement. The grouped and block schemes have `rows` here.
  // Rows with counts stand for more observations, and can give as many draws.
  std::size_t draws = 0;
  // For a resample of a resample, which gets no more draws than it has rows.
  std::size_t inner_draws = 0;

  std::shared_ptr<const Grouping> groups;
  std::size_t block_length = 0;                    // Of moving and circular blocks.
  std::shared_ptr<const Geometric> block_lengths;  // Of stationary blocks.

  // Whether kMaxBatch replicates draw from one stream, which saves most of the cost of a few rows.
  // They may then depend on where their range ends.
  bool shares_streams = false;

  [[nodiscard]] bool has_blocks() const {
    return kind == SchemeKind::moving_blocks || kind == SchemeKind::circular_blocks ||
           kind == SchemeKind::stationary_blocks;
  }

  // What the jackknife leaves out in turn.
  [[nodiscard]] std::size_t units() const {
    return kind == SchemeKind::clusters ? groups->size() : rows;
  }

  // In smaller ones, drawing the counts of each by itself is mostly overhead.
  [[nodiscard]] bool has_large_strata() const {
    return kind == SchemeKind::strata && rows >= 64 * groups->size();
  }

  // Whether it makes unit_draws() uniform draws of its units, with replacement.
  [[nodiscard]] bool is_multinomial() const {
    return kind == SchemeKind::with_replacement || kind == SchemeKind::clusters;
  }
  [[nodiscard]] std::size_t unit_draws() const {
    return kind == SchemeKind::clusters ? groups->size() : draws;
  }

  // Whether making those one by one, for a batch at once, beats drawing their counts.
  [[nodiscard]] bool is_short() const { return is_multinomial() && units() <= 256; }

  // Whether visiting the drawn rows beats a pass over the counts of all rows.
  [[nodiscard]] bool is_sparse() const { return draws < rows / 24; }

  // Hands the blocks of one resample to `visit`, as spans of a few hundred, so that the cache
  // misses of using them can overlap. A block may run past the last row, and then goes on from the
  // first.
  template <class Visit>
  void draw_blocks(Stream& stream, Visit visit) const {
    std::array<Range, 256> blocks;
    for (std::size_t left = rows; left > 0;) {
      const std::span some = std::span(blocks).first(draw_lengths(stream, left, blocks));
      draw_starts(stream, some);
      visit(std::span<const Range>(some));
    }
  }

 private:
  // Sets the sizes of blocks until none of the rows is `left`, or no room. Returns how many it set.
  std::size_t draw_lengths(Stream& shared_stream, std::size_t& left, std::span<Range> blocks) const;
  void draw_starts(Stream& shared_stream, std::span<Range> blocks) const;
};

}  // namespace statkern::resampling
