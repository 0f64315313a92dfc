#include "statkern/core/numerics/triangle.hpp"

#include <cmath>

#include "statkern/core/numerics/vectors.hpp"

namespace statkern {

void Triangle::add_rows(std::span<double> block) {
  const std::size_t rows = block.size() / width_;
  const auto column = [&](std::size_t j) { return block.subspan(j * rows, rows); };
  for (std::size_t j = 0; j < width_; ++j) {
    const double squares = long_dot(column(j), column(j));
    if (squares == 0) continue;
    // The reflection takes the diagonal to -norm, so that nothing cancels. The row is then negated.
    double* const row = &values_[j * width_];
    const double norm = std::sqrt(row[j] * row[j] + squares);
    const double head = row[j] + norm;
    for (std::size_t k = j + 1; k < width_; ++k) {
      const double factor = (head * row[k] + long_dot(column(j), column(k))) / norm / head;
      row[k] = factor * head - row[k];
      add_multiple(column(k), -factor, column(j));
    }
    row[j] = norm;
  }
}

}  // namespace statkern
