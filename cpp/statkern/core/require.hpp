// Checks an argument of a C or C++ caller, which Python's validation has not seen.
#pragma once

#include <stdexcept>

namespace statkern {

inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

}  // namespace statkern
