#include "statkern/core/sampling/geometric.hpp"

#include <cmath>
#include <utility>

namespace statkern {

Geometric::Geometric(double mean) : scale_(1 / std::log1p(-1 / mean)) {
  for (std::uint64_t cell = 0; cell < kCells; ++cell) {
    const std::size_t length = invert(cell, 0);
    if (length == invert(cell, ~std::uint64_t{0}) && std::in_range<std::uint16_t>(length)) {
      by_cell_[cell] = static_cast<std::uint16_t>(length);
    }
  }
}

std::size_t Geometric::invert(std::uint64_t cell, std::uint64_t word) const {
  constexpr std::uint64_t kWordsPerCell = (~std::uint64_t{0} / kCells) + 1;
  const double uniform = to_uniform((cell * kWordsPerCell) + (word / kCells));
  return 1 + static_cast<std::size_t>(scale_ * std::log(uniform));
}

}  // namespace statkern
