#include "statkern/changepoint/lines/smooth_fits.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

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
double variance_under_drift(std::span<const double> residuals, const Changes& changes,
                            Checkpoint& checkpoint) {
  constexpr std::size_t kMaxOrder = 5;
  const std::size_t order =
      std::clamp<std::size_t>(residuals.size() / (changes.size() + 1) / 6, 2, kMaxOrder);
  std::vector<std::size_t> times;  // That have so many before them in their segment.
  for_each_segment(changes, residuals.size(), [&](std::size_t, Range segment) {
    for (std::size_t time = segment.first + order; time < segment.end(); ++time)
      times.push_back(time);
  });
  if (times.size() < 3 * order) return kInfinity;
  const auto row_at = [&](std::size_t index) {
    const std::size_t time = times[index];
    std::array<double, kMaxOrder + 1> row{residuals[time - 1]};
    for (std::size_t lag = 1; lag < order; ++lag)
      row[lag] = residuals[time - lag] - residuals[time - lag - 1];
    row.back() = residuals[time] - residuals[time - 1];
    return row;
  };
  return residual_squares<kMaxOrder + 1>(times.size(), row_at, checkpoint) /
         static_cast<double>(times.size());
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
