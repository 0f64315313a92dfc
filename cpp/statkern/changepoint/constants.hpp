// The two special values of the searches. The SIMD builds include this too.
#pragma once

#include <limits>

namespace statkern::changepoint {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();

}  // namespace statkern::changepoint
