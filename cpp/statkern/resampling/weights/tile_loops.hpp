// The hot loops over a tile: the counts of several replicates, side by side for each row.
//
// With a replicate in each lane of a vector, every sum runs through the rows in order. So it has
// the same bits on any instruction set, and whichever replicates share its tile.
#pragma once

#include <cstddef>
#include <cstdint>

#include "statkern/core/simd/simd.hpp"

namespace statkern::resampling {

inline constexpr std::size_t kTileLanes = 16;

// The lanes that are worked on at once, as doubles. Their sums stay in registers.
inline constexpr std::size_t kRealLanes = 8;

// The rows that are worked on at once, so that their features stay in the level-1 cache.
inline constexpr std::size_t kStripRows = 256;

struct TileLoops {
  // tile[i * kTileLanes + lane] = counts[lane * stride + i], for i up to the next multiple of
  // kWideBytes from `rows`.
  void (*interleave)(const std::uint8_t* counts, std::size_t stride, std::size_t rows,
                     std::uint8_t* tile);

  // weights[i * kRealLanes + lane] = tile[units[i] * kTileLanes + lane]. Null `units` count from 0.
  void (*widen)(const std::uint8_t* tile, const std::size_t* units, std::size_t rows,
                double* weights);

  // out[i] = left[i] * right[i].
  void (*multiply)(const double* left, const double* right, std::size_t rows, double* out);

  // sums[j * kRealLanes + lane] += sum of weights[i * kRealLanes + lane] * panel[j * stride + i],
  // for j < width.
  void (*add_products)(const double* weights, const double* panel, std::size_t stride,
                       std::size_t rows, std::size_t width, double* sums);

  template <InstructionSet>
  static const TileLoops& build();
};

}  // namespace statkern::resampling
