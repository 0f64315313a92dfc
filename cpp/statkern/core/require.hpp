// Checks an argument, where no Python has done so before.
#pragma once

#include <stdexcept>

namespace statkern {

inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

}  // namespace statkern
