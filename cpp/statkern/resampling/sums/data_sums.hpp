// The sums of features over the data itself: all of its rows, or all but one.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

// Pairwise, so that the rounding error grows with the logarithm of the rows.
std::vector<double> sums_of(std::span<const Feature> features, Range rows, Checkpoint& checkpoint);

// Each feature's sum over all rows but one, chunk after chunk. It adds what comes before the row to
// what comes after, because subtracting an outlier from the total would leave only rounding.
class SumsWithoutOne {
 public:
  static constexpr std::size_t kChunkRows = 512;

  // For some of the features. `outside` has the sums of all of them over any other rows, or is
  // empty. The table must outlive this.
  SumsWithoutOne(const FeatureTable& table, Range features, std::span<const double> outside,
                 Checkpoint& checkpoint);

  // Writes the feature's sum without row `chunk.first + i` to out[i * stride].
  void write(std::size_t feature, Range chunk, double* out, std::size_t stride) const;

 private:
  const FeatureTable* table_;
  Range features_;
  std::vector<double> without_chunk_;  // The sums of those features for each.
};

}  // namespace statkern::resampling
