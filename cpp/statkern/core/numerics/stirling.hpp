// The error of Stirling's approximation, for log-gamma terms that would otherwise cancel.
#pragma once

#include <cmath>

namespace statkern {

inline constexpr double kLogRootTwoPi = 0.91893853320467274178;

// log(Gamma(x)) less (x - 1/2) log(x) - x + log(2 pi) / 2. std::lgamma writes to a global.
inline double stirling_remainder(double x) {
  if (x < 12) return std::log(std::tgamma(x)) - (x - 0.5) * std::log(x) + x - kLogRootTwoPi;
  const double y = 1 / (x * x);
  return (1.0 / 12 - y * (1.0 / 360 - y * (1.0 / 1260 - y * (1.0 / 1680 - y / 1188)))) / x;
}

}  // namespace statkern
