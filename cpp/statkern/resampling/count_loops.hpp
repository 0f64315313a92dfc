// The hot loops of resampling: how often each row is drawn, and sums weighted by those counts.
//
// Independent Poisson counts with total N are a multinomial sample of N draws. So the counts are
// drawn 64 at a time from random bytes, thrown away if N exceeds the draws wanted, and else topped
// up with uniform draws. The result is exactly multinomial whatever the Poisson rate; the rate only
// sets the cost, which is O(rows) at about one random byte a row.
#pragma once

#include <cstddef>
#include <cstdint>

#include "statkern/core/simd.hpp"
#include "statkern/core/wide_stream.hpp"

namespace statkern::resampling {

// Counts for this many rows fill half of a 32 KB level-1 cache.
inline constexpr std::size_t kMaxBlockRows = 16384;

// The most features that one pass over the counts sums.
inline constexpr std::size_t kMaxPanelWidth = 5;

// A Poisson law split in two. A count k <= 4 owns floor(256 p_k) values of a random byte. The two
// to five values left over escape to a 64-bit draw from what the floors left of the law.
struct PoissonTable {
  static constexpr std::size_t kByteCounts = 5;
  static constexpr std::size_t kCounts = 24;  // Beyond, the tail is below 2^-64.

  std::int8_t last_byte[kByteCounts];  // The largest signed byte that gives a count <= k.
  std::uint64_t last_word[kCounts];    // The largest word that gives an escaped count <= k.
  std::uint8_t guide[256];             // The smallest escaped count, by the word's top byte.
};

struct CountLoops {
  // Spreads `draws` uniform draws over rows <= kMaxBlockRows. `counts` is written up to the next
  // multiple of kWideBytes, with zeros past `rows`. With no table, every draw is a top-up.
  void (*draw_counts)(WideStream& stream, const PoissonTable* table, std::size_t rows,
                      std::size_t draws, std::uint8_t* counts);

  // Marks a uniformly random set of size < rows <= kMaxBlockRows rows, as bits in whole 64-bit
  // words. It works as draw_counts does: each row is first marked with chance marking_bytes / 256
  // < 1.
  void (*draw_subset)(WideStream& stream, int marking_bytes, std::size_t rows, std::size_t size,
                      std::uint8_t* marks);

  // sums[j] += sum of counts[i] * panel[j * rows + i], for j < width <= kMaxPanelWidth. `rows` is a
  // multiple of kWideBytes. The order of the additions is the same in every build.
  void (*add_weighted)(const std::uint8_t* counts, const double* panel, std::size_t rows,
                       std::size_t width, double* sums);

  // The same, with bits for counts.
  void (*add_marked)(const std::uint8_t* marks, const double* panel, std::size_t rows,
                     std::size_t width, double* sums);

  template <InstructionSet>
  static const CountLoops& build();
};

}  // namespace statkern::resampling
