#include "statkern/changepoint/columns/tile_loops.hpp"
#include "statkern/changepoint/constants.hpp"
#include "statkern/core/simd/lane_math.hpp"

namespace statkern::changepoint {
namespace {

constexpr std::size_t kVectorsPerTile = kTileSize / kDoubleLanes;
constexpr double kPlacesInTile[kTileSize] = {0, 1, 2, 3, 4, 5, 6, 7};

// One vector of the positions of a tile.
struct TilePart {
  TilePart(const TiledSums& sums, std::size_t tile, std::size_t part)
      : first(tile * kTileSize + part * kDoubleLanes),
        rows(sums.data + tile * (sums.columns + kExtraRows) * kTileSize + part * kDoubleLanes),
        clocks(load_doubles(rows + (sums.columns + 1) * kTileSize)) {}

  [[nodiscard]] Doubles positions() const {
    return static_cast<double>(static_cast<std::int64_t>(first)) + load_doubles(kPlacesInTile);
  }

  [[nodiscard]] Doubles up_to(const SumsAt& end, std::size_t row) const {
    return end.sums[row] - load_doubles(rows + row * kTileSize);
  }

  std::size_t first;
  const double* rows;
  Doubles clocks;
};

// Of the sums from some positions to the centre of a ball, less the drift.
struct Displacement {
  Doubles squares{};
  Doubles along_drift{};
};

[[gnu::always_inline]] inline Displacement displace(const TilePart& part, std::size_t columns,
                                                    const Ball& ball) {
  const Doubles lengths = part.up_to(ball.centre, columns + 1);
  Displacement total;
  for (std::size_t column = 0; column < columns; ++column) {
    const Doubles sum = part.up_to(ball.centre, column) - ball.drift[column] * lengths;
    total.squares += sum * sum;
    total.along_drift += sum * ball.drift[column];
  }
  return total;
}

BestSource best_source(const TiledSums& sums, const TileList& sources, const SumsAt& target,
                       double latest) {
  Doubles least = broadcast(kInfinity);
  Doubles from = broadcast(kInfinity);
  for (std::size_t i = 0; i < sources.size * kVectorsPerTile; ++i) {
    const TilePart part(sums, sources.tiles[i / kVectorsPerTile], i % kVectorsPerTile);
    Doubles even{};
    Doubles odd{};
    std::size_t column = 0;
    for (; column + 1 < sums.columns; column += 2) {
      even += part.up_to(target, column) * part.up_to(target, column);
      odd += part.up_to(target, column + 1) * part.up_to(target, column + 1);
    }
    if (column < sums.columns) even += part.up_to(target, column) * part.up_to(target, column);
    const Doubles lengths = larger(part.up_to(target, sums.columns + 1), broadcast(1));
    const Doubles cost = part.up_to(target, sums.columns) - (even + odd) / lengths;
    const Doubles total = part.clocks <= latest ? load_doubles(sources.values + part.first) + cost
                                                : broadcast(kInfinity);
    from = total < least ? part.positions() : from;
    least = smaller(total, least);
  }
  const double best = least_lane(least);
  return {best, least_lane(least == best ? from : broadcast(kInfinity))};
}

double radius_squared(const TiledSums& sums, std::size_t first_tile, std::size_t end_tile,
                      const Ball& ball) {
  Doubles most{};
  for (std::size_t i = first_tile * kVectorsPerTile; i < end_tile * kVectorsPerTile; ++i) {
    const TilePart part(sums, i / kVectorsPerTile, i % kVectorsPerTile);
    most = larger(most, displace(part, sums.columns, ball).squares);
  }
  return -least_lane(-most);
}

// A source at distance D from the centre, and d times before the first target, gains at most (D +
// R)^2 / d by a mean of its own. The test is squared, to spare a root.
std::size_t screen(const TiledSums& sums, const TileList& sources, const Ball& ball,
                   std::size_t* kept) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < sources.size; ++i) {
    const std::size_t tile = sources.tiles[i];
    Doubles shortfall = broadcast(kInfinity);
    for (std::size_t vector = 0; vector < kVectorsPerTile; ++vector) {
      const TilePart part(sums, tile, vector);
      const auto [squares, along_drift] = displace(part, sums.columns, ball);
      const Doubles about_drift = part.up_to(ball.centre, sums.columns) - 2 * along_drift -
                                  ball.drift_squares * part.up_to(ball.centre, sums.columns + 1);
      const Doubles excess = load_doubles(sources.values + part.first) + about_drift - ball.limit;
      const Doubles rest = larger(
          excess * (ball.first_clock - part.clocks) - squares - ball.radius_squared, Doubles{});
      shortfall = smaller(shortfall, rest * rest - 4 * ball.radius_squared * squares);
    }
    kept[count] = tile;
    count += least_lane(shortfall) <= 0 ? 1 : 0;
  }
  return count;
}

constexpr TileLoops kTileLoops{best_source, radius_squared, screen};

}  // namespace

template <InstructionSet>
const TileLoops& TileLoops::build() {
  return kTileLoops;
}

template const TileLoops& TileLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::changepoint
