// Arithmetic on short vectors.
#pragma once

#include <cstddef>
#include <span>

namespace statkern {

inline double dot(std::span<const double> left, std::span<const double> right) {
  double sum = 0;
  for (std::size_t i = 0; i < left.size(); ++i) sum += left[i] * right[i];
  return sum;
}

inline void add_multiple(std::span<double> total, double factor, std::span<const double> values) {
  for (std::size_t i = 0; i < total.size(); ++i) total[i] += factor * values[i];
}

}  // namespace statkern
