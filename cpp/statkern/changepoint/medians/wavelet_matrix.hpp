// The order statistics of any run of values, and their absolute deviations from its median.
//
// It is a wavelet matrix (Claude, Navarro & Ordonez 2015) of the ranks of the d distinct values.
// Each level moves the values with a zero in the next bit of their rank to the front, in order, and
// keeps their running sum. A query follows the run down the log2(d) levels, and one for deviations
// stops once it has a single value left. It needs 8 log2(d) bytes a value.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "statkern/core/parallel.hpp"

namespace statkern::changepoint {

class WaveletMatrix {
 public:
  // The sums are of the values as they are, so they should be centred.
  WaveletMatrix(std::span<const double> values, Checkpoint& checkpoint);

  // Of at least one value. The ranks count from zero.
  [[nodiscard]] double select(Range run, std::size_t rank) const;
  [[nodiscard]] double deviations(Range run) const;

 private:
  struct Level {
    std::vector<std::uint32_t> zeros;  // Before each position.
    std::vector<double> sums;          // Of so many of them.
  };

  std::vector<double> distinct_;
  std::vector<double> sums_;  // Of the values before each position.
  std::vector<Level> levels_;
};

}  // namespace statkern::changepoint
