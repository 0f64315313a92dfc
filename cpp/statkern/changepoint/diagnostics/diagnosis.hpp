// Looks in the residuals of a segmentation for what its model does not allow. O(n).
//
// Each test asks for an effect that is both significant and large enough to move the answer. The
// constants were set by simulation, and docs/warnings.md gives the rates.
#pragma once

#include <cstddef>
#include <cstdint>

#include "statkern/changepoint/segmentation.hpp"

namespace statkern::changepoint {

// The first that applies, since each can also cause those after it.
enum class Misfit : std::uint8_t {
  none,
  trend,            // Lines fit better than levels.
  unequal_means,    // Where the segments should share one.
  unequal_spreads,  // Likewise.
  autocorrelation,  // It could explain the weakest change.
};

struct Diagnosis {
  Misfit misfit = Misfit::none;
  double autocorrelation = 0;
  std::size_t closing_run =
      0;  // The last times, if they stand apart but are too few for a segment.
};

// How far the number of changes has already been defended against autocorrelation.
enum class Allowance : std::uint8_t { none, estimated, not_needed };

// `searched` is the series without any outliers that were set aside, and `whole` has them.
Diagnosis diagnose(const Series& searched, const Series& whole, Change change, std::size_t min_size,
                   const Changes& changes, Allowance allowance, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
