// Draws how often each row appears in a resample, one cache-sized block of rows at a time.
//
// A block's share of the draws still to be made is binomial, and within the block they are spread
// uniformly. Together that is exactly multinomial. A count fits a byte: with no more draws than
// rows, the chance of one above 255 is below 1e-500.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "statkern/core/table.hpp"
#include "statkern/resampling/count_loops.hpp"
#include "statkern/resampling/engine.hpp"

namespace statkern::resampling {

class CountPlan {
 public:
  CountPlan(std::size_t rows, std::size_t draws);

  [[nodiscard]] std::size_t draws() const { return draws_; }
  [[nodiscard]] std::size_t blocks() const { return blocks_; }
  [[nodiscard]] Range block(std::size_t index) const { return even_part(rows_, blocks_, index); }

  // Writes the counts of one block(), padded with zeros. Take the blocks in order, with
  // `draws_left` starting from draws().
  void draw_block(Range rows, Generator& generator, std::size_t& draws_left,
                  std::uint8_t* counts) const;

  // The counts of every row. `counts` needs room for kWideBytes more.
  void draw_all(Generator& generator, std::span<std::uint8_t> counts, Checkpoint& checkpoint) const;

 private:
  const CountLoops* loops_;
  std::size_t rows_;
  std::size_t draws_;
  std::size_t blocks_;
  std::optional<PoissonTable> table_;
};

}  // namespace statkern::resampling
