// Independent Poisson counts for a chunk of rows, at about one random byte a row.
//
// The Poisson distribution is a mixture of a ByteDistribution, with a weight of about 0.99, and of
// what that leaves. So every row first gets a count from one byte. The points of a Poisson process
// then fall on the rows, and each row that is hit gets a count from the rest of the distribution
// instead. The probabilities are those of the Poisson distribution to double precision.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "statkern/core/sampling/tabulated_distribution.hpp"
#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/weights/count_loops.hpp"

namespace statkern::resampling {

class PoissonCounts {
 public:
  // For 0 < rate <= 1, and most_rows <= kMaxChunkRows.
  PoissonCounts(double rate, std::size_t most_rows);

  // As CountLoops::draw_counts, for rows <= most_rows.
  std::size_t draw(Generator& generator, std::size_t rows, std::uint8_t* counts) const;

 private:
  static constexpr std::size_t kCounts = 24;  // Beyond, the tail is below 2^-64.
  using Probabilities = std::array<double, kCounts>;

  void tabulate_rest(const Probabilities& rest);

  const CountLoops* loops_ = &active_loops<CountLoops>();
  std::size_t most_rows_;
  ByteDistribution bytes_{};
  TabulatedDistribution hits_;
  // Of the rest of the distribution:
  std::array<std::uint64_t, kCounts> last_word_{};  // The largest word that gives a count <= k.
  std::array<std::uint8_t, 256> guide_{};           // The least count, by the word's top byte.
};

}  // namespace statkern::resampling
