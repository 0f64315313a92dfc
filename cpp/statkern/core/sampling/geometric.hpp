// Geometric lengths 1, 2, ... by inversion, most of them from 12 random bits and a table.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "statkern/core/random.hpp"

namespace statkern {

class Geometric {
 public:
  static constexpr std::size_t kPerWord = 5;

  // For a mean of at least one.
  explicit Geometric(double mean);

  // Calls take(length) kPerWord times.
  template <class Take>
  void draw_several(Stream& stream, Take take) const {
    std::uint64_t word = stream.next();
    for (std::size_t i = 0; i < kPerWord; ++i, word /= kCells) {
      std::size_t length = by_cell_[word % kCells];
      if (length == 0) [[unlikely]] {
        length = invert(word % kCells, stream.next());
      }
      take(length);
    }
  }

 private:
  static constexpr std::uint64_t kCells = 4096;

  // At the uniform number whose first digit is `cell`, and whose others are those of `word`.
  [[nodiscard]] std::size_t invert(std::uint64_t cell, std::uint64_t word) const;

  double scale_;
  // The length where the first digit settles it, and else zero.
  std::array<std::uint16_t, kCells> by_cell_{};
};

}  // namespace statkern
