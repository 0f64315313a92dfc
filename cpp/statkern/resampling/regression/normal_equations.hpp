// The normal equations of a fit in the coordinates of a Basis, and what leaving out a row does to
// their solution.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "statkern/core/numerics/cholesky.hpp"
#include "statkern/resampling/bound_statistic.hpp"
#include "statkern/resampling/regression/basis.hpp"

namespace statkern::resampling {

constexpr std::size_t packed_size(std::size_t width) { return width * (width + 1) / 2; }

// Factors the matrix whose lower triangle is packed[0], packed[stride] and so on, row by row. Gives
// nothing if it is singular but for rounding, or has a pivot of at most `least_pivot`.
std::optional<Cholesky> factor_packed(const double* packed, std::size_t stride, std::size_t width,
                                      double least_pivot);

// A fit, at which row i has the score residuals[i] * x and the information variances[i] * x x'.
struct FittedRows {
  const Basis& basis;
  const Cholesky& information;  // Of all the rows.
  Column residuals;
  Column variances;
  std::span<const double> coefficients;
  double unit;  // Of the residuals.
};

// One Newton step from the fit, by the leverages, which is exact for least squares. A row with a
// leverage of one gives NaN. O(n p^2).
void leave_fitted_rows_out(const FittedRows& fit, const LeftOutSink& sink, Checkpoint& checkpoint);

}  // namespace statkern::resampling
