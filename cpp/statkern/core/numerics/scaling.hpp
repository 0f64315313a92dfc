// Centring and exact rescaling, which keep sums, squares and cubes from cancelling, overflowing or
// vanishing.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace statkern {

// The e for which magnitude / 2^e is near one, held to where 2^e and 2^-e are both normal numbers.
inline int binary_exponent(double magnitude) {
  return magnitude == 0 ? 0 : std::clamp(std::ilogb(magnitude), -1022, 1022);
}

// The median of a few evenly spaced ones of value_at(0), ..., value_at(size - 1). It is one of the
// values, and no outlier, so subtracting it loses nothing of the bulk.
template <class ValueAt>
double typical_value(std::size_t size, ValueAt value_at) {
  std::array<double, 15> sample{};
  for (std::size_t i = 0; i < sample.size(); ++i) {
    sample[i] = value_at((2 * i + 1) * size / (2 * sample.size()));
  }
  std::ranges::sort(sample);
  return sample[sample.size() / 2];
}

}  // namespace statkern
