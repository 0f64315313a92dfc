// Small symmetric positive semi-definite systems. O(d^3) to factor, and O(d^2) to solve.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace statkern {

// A = L L'. A column that the earlier ones explain, but for a share `tolerance` of its diagonal or
// for `least_pivot`, is left out: solutions have zero there.
class Cholesky {
 public:
  // Reads the lower triangle of a row-major matrix.
  Cholesky(std::vector<double> matrix, std::size_t size, double tolerance, double least_pivot = 0);

  [[nodiscard]] std::optional<std::size_t> first_dependent() const { return first_dependent_; }

  // Each replaces a vector v, with the inverse of L, of L' or of A times v.
  void solve_lower(std::span<double> values) const;
  void solve_upper(std::span<double> values) const;
  void solve(std::span<double> values) const;

  // Row by row. A column that was left out has an infinite diagonal, and zero elsewhere.
  [[nodiscard]] std::vector<double> inverse() const;

 private:
  double& at(std::size_t row, std::size_t column) { return factor_[row * size_ + column]; }
  [[nodiscard]] double at(std::size_t row, std::size_t column) const {
    return factor_[row * size_ + column];
  }

  std::vector<double> factor_;  // With the reciprocals of L's diagonal.
  std::size_t size_;
  std::optional<std::size_t> first_dependent_;
};

}  // namespace statkern
