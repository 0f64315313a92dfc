// The vectorised steps of the search for changes in many means. They take positions in tiles.
#pragma once

#include <cstddef>

#include "statkern/core/simd/simd.hpp"

namespace statkern::changepoint {

inline constexpr std::size_t kTileSize = 8;

// The sums before each position. A tile has a row for each column, then one for the squares of them
// all, and one for the number of times, which is the position's clock.
struct TiledSums {
  const double* data;
  std::size_t columns;
};

inline constexpr std::size_t kExtraRows = 2;

// The rows of one position, side by side.
struct SumsAt {
  const double* sums;
};

// Some tiles of sources, and the value of every position as a source.
struct TileList {
  const std::size_t* tiles;
  std::size_t size;
  const double* values;
};

struct BestSource {
  double total;
  double position;
};

// Less `drift` for each time, the sums of a block of targets lie in a ball about those at `centre`.
struct Ball {
  SumsAt centre;
  const double* drift;
  double drift_squares;
  double first_clock;  // Of the targets.
  double radius_squared = 0;
  double limit = 0;  // What a source must be able to reach, with its squares about the drift.
};

struct TileLoops {
  // The first of the best, among the sources whose clock is at most `latest`.
  BestSource (*best_source)(const TiledSums& sums, const TileList& sources, const SumsAt& target,
                            double latest);
  double (*radius_squared)(const TiledSums& sums, std::size_t first_tile, std::size_t end_tile,
                           const Ball& ball);
  // Writes the tiles with a source that could be within the limit, and returns their number.
  std::size_t (*screen)(const TiledSums& sums, const TileList& sources, const Ball& ball,
                        std::size_t* kept);

  template <InstructionSet>
  static const TileLoops& build();
};

}  // namespace statkern::changepoint
