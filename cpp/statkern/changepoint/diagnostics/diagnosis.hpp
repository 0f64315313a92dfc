// Looks in the residuals of a segmentation for what its model does not allow. O(n).
//
// Each test asks for an effect that is both significant and large enough to move the answer. The
// constants were set by simulation, and docs/warnings.md gives the rates.
#pragma once

#include <cstddef>
#include <span>

#include "statkern/changepoint/gaussian/gaussian_cost.hpp"
#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

// What a change that is placed to fit takes off the squares about a true line, in variances.
inline constexpr double kGainOfFalseChange = 7;

// `searched` is the series without any outliers that were set aside, and `whole` has them.
Diagnosis diagnose(const Series& searched, const Series& whole, Change change, std::size_t min_size,
                   const Changes& changes, Allowance allowance, Checkpoint& checkpoint);

// For any other model: the checks of a normal mean, on values that it has made roughly normal.
// `whole` is empty if no outliers were set aside.
Diagnosis diagnose_levels(const Observations& searched, std::span<const double> whole,
                          std::size_t min_size, const Changes& changes, Allowance allowance,
                          Checkpoint& checkpoint);

}  // namespace statkern::changepoint
