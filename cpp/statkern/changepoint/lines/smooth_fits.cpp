#include "statkern/changepoint/lines/smooth_fits.hpp"

#include <algorithm>
#include <array>
#include <cstddef>

namespace statkern::changepoint {
namespace {

// The residual sum of squares of the last of some variables on the others, by Gaussian elimination
// on their products. A variable that adds nothing to the earlier ones is skipped.
template <std::size_t Size, class RowAt>
double residual_squares(std::size_t rows, RowAt row_at, Checkpoint& checkpoint) {
  std::array<std::array<double, Size>, Size> products{};
  checkpoint.for_each(rows, [&](std::size_t i) {
    const std::array<double, Size> row = row_at(i);
    for (std::size_t j = 0; j < Size; ++j) {
      for (std::size_t k = j; k < Size; ++k) products[j][k] += row[j] * row[k];
    }
  });
  const auto original = products;
  for (std::size_t pivot = 0; pivot + 1 < Size; ++pivot) {
    if (!(products[pivot][pivot] > 1e-12 * original[pivot][pivot])) continue;
    for (std::size_t j = pivot + 1; j < Size; ++j) {
      const double factor = products[pivot][j] / products[pivot][pivot];
      for (std::size_t k = j; k < Size; ++k) products[j][k] -= factor * products[pivot][k];
    }
  }
  return std::max(products.back().back(), 0.0);
}

}  // namespace

// In differences, which are far less collinear than the lagged values.
double variance_under_drift(std::span<const double> residuals, Checkpoint& checkpoint) {
  if (residuals.size() < 10) return kInfinity;
  const std::size_t rows = residuals.size() - 2;
  const auto row_at = [&](std::size_t i) {
    const double step = residuals[i + 1] - residuals[i];
    return std::array{residuals[i + 1], step, residuals[i + 2] - residuals[i + 1] - step};
  };
  return residual_squares<3>(rows, row_at, checkpoint) / static_cast<double>(rows);
}

double squares_about_cubic(std::span<const double> residuals, const LineTable& lines,
                           Checkpoint& checkpoint) {
  const double half = lines.time_at(residuals.size() - 1) / 2;
  const auto row_at = [&](std::size_t i) {
    const double t = lines.time_at(i) / half - 1;
    return std::array{1.0, t, t * t, t * t * t, residuals[i]};
  };
  return residual_squares<5>(residuals.size(), row_at, checkpoint);
}

}  // namespace statkern::changepoint
