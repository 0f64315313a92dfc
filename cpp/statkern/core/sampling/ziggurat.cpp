#include "statkern/core/sampling/ziggurat.hpp"

#include <numbers>

#include "statkern/core/numerics/normal.hpp"

namespace statkern {

const Ziggurat& Ziggurat::instance() {
  static const Ziggurat ziggurat;
  return ziggurat;
}

Ziggurat::Ziggurat() {
  // The start of the tail for which the top layer closes at zero.
  constexpr double kTail = 3.6541528853610088;
  edges_[1] = kTail;
  heights_[1] = std::exp(-kTail * kTail / 2);
  const double area = kTail * heights_[1] + std::sqrt(2 * std::numbers::pi) * normal_cdf(-kTail);
  edges_[0] = area / heights_[1];
  for (std::size_t layer = 2; layer < kLayers; ++layer) {
    heights_[layer] = heights_[layer - 1] + area / edges_[layer - 1];
    edges_[layer] = std::sqrt(-2 * std::log(heights_[layer]));
  }
  heights_[kLayers] = 1;
}

}  // namespace statkern
