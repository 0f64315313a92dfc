// Exact standard normal values, nearly always from one random word (Marsaglia & Tsang 2000). The
// layer and the value come from separate bits, as Doornik (2005) advises.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "statkern/core/random.hpp"

namespace statkern {

class Ziggurat {
 public:
  static const Ziggurat& instance();

  double draw(Stream& stream) const {
    for (;;) {
      const std::uint64_t word = stream.next();
      const std::size_t layer = word % kLayers;
      const double value =
          static_cast<double>(static_cast<std::int64_t>(word - layer)) * 0x1p-63 * edges_[layer];
      if (std::abs(value) < edges_[layer + 1]) [[likely]]
        return value;
      if (layer == 0) return std::copysign(draw_tail(stream), value);
      if (std::lerp(heights_[layer], heights_[layer + 1], stream.uniform()) <
          std::exp(-value * value / 2)) {
        return value;
      }
    }
  }

 private:
  static constexpr std::size_t kLayers = 256;

  Ziggurat();

  // Inline, so that a caller's stream can stay in registers.
  double draw_tail(Stream& stream) const {
    for (;;) {
      const double beyond = -std::log(stream.uniform()) / edges_[1];
      if (-2 * std::log(stream.uniform()) > beyond * beyond) return edges_[1] + beyond;
    }
  }

  // Of layers of equal area, from the base up. The base is as wide as its tail would make it.
  std::array<double, kLayers + 1> edges_{};
  std::array<double, kLayers + 1> heights_{};
};

}  // namespace statkern
