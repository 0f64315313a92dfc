// A distribution on consecutive whole numbers, drawn in O(1) by the alias method (Walker 1977).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "statkern/core/random.hpp"

namespace statkern {

// A probability far below what a draw resolves, at which the ends of a table may be cut.
inline constexpr double kNegligibleProbability = 1e-22;

class TabulatedDistribution {
 public:
  TabulatedDistribution() = default;

  // weights[i] is in proportion to the probability of first + i. O(weights), by Vose (1991).
  TabulatedDistribution(std::size_t first, std::vector<double> weights);

  std::size_t draw(Stream& stream) const {
    const auto [word, place] = multiply_wide(stream.next(), cells_.size());
    const Cell& cell = cells_[place];
    return first_ + cell.outcomes[word < cell.own_words ? 0 : 1];
  }

 private:
  struct Cell {
    std::uint64_t own_words;                // Of the 2^64, those that give its own number.
    std::array<std::uint32_t, 2> outcomes;  // That, and its alias.
  };

  std::size_t first_ = 0;
  std::vector<Cell> cells_{Cell{}};
};

// O(sqrt(mean)) to build.
TabulatedDistribution poisson_distribution(double mean);

}  // namespace statkern
