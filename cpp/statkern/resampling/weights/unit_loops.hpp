// The hot loops of UnitCounts.
#pragma once

#include <cstddef>
#include <cstdint>

#include "statkern/core/sampling/wide_stream.hpp"
#include "statkern/core/simd/simd.hpp"

namespace statkern::resampling {

// The lower the counts are, the quicker one of their draws is chosen. So until the total is right,
// the draws past this many are kept in spare rows, which follow the others.
inline constexpr std::uint8_t kCountCap = 4;
inline constexpr std::size_t kMostSpareRows = 320;  // More have a probability below 1e-60.

// How many random rows get a count of kCountCap, and how many a larger one.
struct Hits {
  std::size_t of_cap;
  std::size_t of_more;
};

// The counts of `rows`, which are followed by zeros, one of them at least. A random row comes from
// 16 bits, of whose values 2^16 / `bound`, rounded down, give each row below `bound`. The others
// are misses, and so is a row that the chunk lacks.
struct ChunkCounts {
  std::uint8_t* counts;
  std::size_t rows;
  std::size_t bound;  // `rows` or one more, and below 2^16.
};

struct UnitLoops {
  // Gives each row 0, 1, 2 or 3 in the ratios 6 : 6 : 3 : 1, and writes zeros after them, up to the
  // next multiple of kWideBytes past `rows`. It may overwrite as many bytes again.
  void (*draw_low_counts)(WideStream& stream, std::size_t rows, std::uint8_t* counts);

  // Gives the rows that are hit Poisson's counts from kCountCap on, and writes kWideBytes zeros
  // after the spare rows. Returns how many those are, and writes the row that owns each.
  std::size_t (*raise_counts)(WideStream& stream, Hits hits, ChunkCounts chunk,
                              std::uint16_t* owners);

  // Zeros must follow the rows, up to a multiple of kWideBytes. No count may exceed kCountCap.
  std::size_t (*total_of)(const std::uint8_t* counts, std::size_t rows);

  // Takes away a uniform choice of the draws. No count may exceed kCountCap.
  void (*remove_draws)(WideStream& stream, std::size_t draws, ChunkCounts chunk);

  template <InstructionSet>
  static const UnitLoops& build();
};

}  // namespace statkern::resampling
