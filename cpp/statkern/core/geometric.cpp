#include "statkern/core/geometric.hpp"

#include <cmath>
#include <utility>

namespace statkern {

Geometric::Geometric(double mean) : scale_(1 / std::log1p(-1 / mean)) {
  constexpr std::uint64_t kOthers = (std::uint64_t{1} << kOtherBits) - 1;
  for (std::uint64_t top = 0; top < by_top_bits_.size(); ++top) {
    const std::size_t length = invert(top << kOtherBits);
    if (length == invert(top << kOtherBits | kOthers) && std::in_range<std::uint16_t>(length)) {
      by_top_bits_[top] = static_cast<std::uint16_t>(length);
    }
  }
}

std::size_t Geometric::invert(std::uint64_t word) const {
  return 1 + static_cast<std::size_t>(scale_ * std::log(to_uniform(word)));
}

}  // namespace statkern
