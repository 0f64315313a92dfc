// Arithmetic on vectors.
#pragma once

#include <array>
#include <cstddef>
#include <numeric>
#include <span>

namespace statkern {

inline double dot(std::span<const double> left, std::span<const double> right) {
  double sum = 0;
  for (std::size_t i = 0; i < left.size(); ++i) sum += left[i] * right[i];
  return sum;
}

// The same in eight partial sums, which a processor can overlap.
inline double long_dot(std::span<const double> left, std::span<const double> right) {
  std::array<double, 8> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= left.size(); i += sums.size()) {
    for (std::size_t lane = 0; lane < sums.size(); ++lane)
      sums[lane] += left[i + lane] * right[i + lane];
  }
  return std::accumulate(sums.begin(), sums.end(), dot(left.subspan(i), right.subspan(i)));
}

inline void add_multiple(std::span<double> total, double factor, std::span<const double> values) {
  for (std::size_t i = 0; i < total.size(); ++i) total[i] += factor * values[i];
}

}  // namespace statkern
