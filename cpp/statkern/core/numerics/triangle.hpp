// The triangular factor R of a QR decomposition, built up from blocks of rows by Householder
// reflections, in O(rows * width^2) time and O(width^2) memory. The rows of two factors together
// have the factor of all their rows, so parts of a table can be decomposed apart.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace statkern {

class Triangle {
 public:
  explicit Triangle(std::size_t width) : values_(width * width), width_(width) {}

  // `block` has its rows column after column, and is used up. Their squares must not overflow.
  void add_rows(std::span<double> block);

  // Row by row, with zeros below a diagonal that is not negative.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

 private:
  std::vector<double> values_;
  std::size_t width_;
};

}  // namespace statkern
