// The hot loops of the statistics of ranks: running sums of a tile's counts, in sorted order.
#pragma once

#include <cstddef>
#include <cstdint>

#include "statkern/resampling/weights/tile_loops.hpp"

namespace statkern::resampling {

// One row of a walk through sorted rows.
struct RankStep {
  std::uint32_t unit;        // Whose count it has.
  std::uint32_t value : 31;  // What each loop says.
  std::uint32_t ends_tie : 1;
};

// Each has a value for every lane. They are whole numbers, and so exact below 2^53, unless a loop
// says otherwise.
struct RankSums {
  double rows[kTileLanes];    // Of the ties that have ended.
  double values[kTileLanes];  // Of those rows.
  double result[kTileLanes];
  double tie_rows[kTileLanes];  // Of the tie that has not ended.
  double tie_values[kTileLanes];
};

// Goes on from `sums` through at most kMaxSteps steps. It looks kStepsAhead steps past them.
struct RankWalk {
  const RankStep* steps;
  std::size_t size;
  const std::uint8_t* tile;
  RankSums* sums;
};

inline constexpr std::size_t kStepsAhead = 32;

// The counts of so many rows stay in the cache, and their pairs fit 32 bits.
inline constexpr std::size_t kMaxSteps = 256;

struct RankLoops {
  // In these two, a step's value is 1 for the positive class, and else 0. This one ignores ties.
  // Its result is the number of pairs of a positive row and an earlier negative one.
  void (*count_pairs)(const RankWalk& walk);
  // The result is the sum over the positive rows of the precision up to the end of their tie.
  void (*sum_precisions)(const RankWalk& walk);

  // In these two, a row's rank is the number of rows before its tie less the number after it, and
  // the result is the sum of the squares of the ranks. This one writes those of tie number `value`
  // to ranks[value * kTileLanes + lane].
  void (*write_ranks)(const RankWalk& walk, const double* sizes, std::int32_t* ranks);
  // And this one has in `values` the sum of each rank times ranks[value * kTileLanes + lane].
  void (*multiply_ranks)(const RankWalk& walk, const double* sizes, const std::int32_t* ranks);

  template <InstructionSet>
  static const RankLoops& build();
};

}  // namespace statkern::resampling
