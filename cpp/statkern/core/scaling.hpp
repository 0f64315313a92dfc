// Exact rescaling, which keeps squares and cubes from overflowing or vanishing.
#pragma once

#include <algorithm>
#include <cmath>

namespace statkern {

// The e for which magnitude / 2^e is near one, held to where 2^e and 2^-e are both normal numbers.
inline int binary_exponent(double magnitude) {
  return magnitude == 0 ? 0 : std::clamp(std::ilogb(magnitude), -1022, 1022);
}

}  // namespace statkern
