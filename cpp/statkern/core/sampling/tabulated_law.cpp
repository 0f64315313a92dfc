#include "statkern/core/sampling/tabulated_law.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace statkern {

TabulatedLaw::TabulatedLaw(std::size_t first, std::vector<double> weights)
    : first_(first), cumulative_(std::move(weights)) {
  std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
}

TabulatedLaw poisson_law(double mean) {
  // Outward from the mode, since the chance of zero could underflow.
  auto first = static_cast<std::size_t>(mean);
  std::vector<double> weights{1};
  for (; first > 0 && weights.back() > kNegligibleChance; --first) {
    weights.push_back(weights.back() * (static_cast<double>(first) / mean));
  }
  std::ranges::reverse(weights);
  while (weights.back() > kNegligibleChance) {
    weights.push_back(weights.back() * (mean / static_cast<double>(first + weights.size())));
  }
  return {first, std::move(weights)};
}

}  // namespace statkern
