// A distribution on consecutive whole numbers, drawn by inversion in O(log) of their count.
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/core/random.hpp"

namespace statkern {

// A probability far below what a draw resolves, at which the ends of a table may be cut.
inline constexpr double kNegligibleProbability = 1e-22;

class TabulatedDistribution {
 public:
  TabulatedDistribution() = default;

  // weights[i] is in proportion to the probability of first + i.
  TabulatedDistribution(std::size_t first, std::vector<double> weights);

  std::size_t draw(Stream& stream) const {
    const double target = stream.uniform() * cumulative_.back();
    // A binary search without a branch to mispredict.
    std::size_t place = 0;
    for (std::size_t size = cumulative_.size(); size > 1; size -= size / 2) {
      place += static_cast<std::size_t>(cumulative_[place + (size / 2) - 1] < target) * (size / 2);
    }
    return first_ + place;
  }

 private:
  std::size_t first_ = 0;
  std::vector<double> cumulative_{1};
};

// O(sqrt(mean)) to build.
TabulatedDistribution poisson_distribution(double mean);

}  // namespace statkern
