// Geometric lengths 1, 2, ... by inversion, most of them without a logarithm.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "statkern/core/random.hpp"

namespace statkern {

class Geometric {
 public:
  // For a mean of at least one.
  explicit Geometric(double mean);

  std::size_t draw(Stream& stream) const {
    const std::uint64_t word = stream.next();
    const std::size_t known = by_top_bits_[word >> kOtherBits];
    return known != 0 ? known : invert(word);
  }

 private:
  static constexpr unsigned kTopBits = 12;
  static constexpr unsigned kOtherBits = 64 - kTopBits;

  [[nodiscard]] std::size_t invert(std::uint64_t word) const;

  double scale_;
  // The length where the top bits of the random word settle it, and else zero.
  std::array<std::uint16_t, std::size_t{1} << kTopBits> by_top_bits_{};
};

}  // namespace statkern
