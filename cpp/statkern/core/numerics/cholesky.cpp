#include "statkern/core/numerics/cholesky.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace statkern {

Cholesky::Cholesky(std::vector<double> matrix, std::size_t size, double tolerance,
                   double least_pivot)
    : factor_(std::move(matrix)), size_(size) {
  for (std::size_t row = 0; row < size; ++row) {
    double rest = at(row, row);
    for (std::size_t column = 0; column < row; ++column) {
      double value = at(row, column);
      for (std::size_t k = 0; k < column; ++k) value -= at(row, k) * at(column, k);
      at(row, column) = value * at(column, column);
      rest -= at(row, column) * at(row, column);
    }
    const bool is_independent = rest > least_pivot && rest > tolerance * at(row, row);
    at(row, row) = is_independent ? 1 / std::sqrt(rest) : 0;
    if (!is_independent && !first_dependent_) first_dependent_ = row;
  }
}

void Cholesky::solve_lower(std::span<double> values) const {
  for (std::size_t row = 0; row < size_; ++row) {
    for (std::size_t k = 0; k < row; ++k) values[row] -= at(row, k) * values[k];
    values[row] *= at(row, row);
  }
}

void Cholesky::solve_upper(std::span<double> values) const {
  for (std::size_t row = size_; row-- > 0;) {
    for (std::size_t k = row + 1; k < size_; ++k) values[row] -= at(k, row) * values[k];
    values[row] *= at(row, row);
  }
}

void Cholesky::solve(std::span<double> values) const {
  solve_lower(values);
  solve_upper(values);
}

std::vector<double> Cholesky::inverse() const {
  std::vector<double> matrix(size_ * size_);
  for (std::size_t row = 0; row < size_; ++row) {
    const std::span values = std::span(matrix).subspan(row * size_, size_);
    values[row] = 1;
    solve(values);
    if (at(row, row) == 0) values[row] = std::numeric_limits<double>::infinity();
  }
  return matrix;
}

}  // namespace statkern
