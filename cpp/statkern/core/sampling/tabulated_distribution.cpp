#include "statkern/core/sampling/tabulated_distribution.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace statkern {

TabulatedDistribution::TabulatedDistribution(std::size_t first, std::vector<double> weights)
    : first_(first), cumulative_(std::move(weights)) {
  std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
}

TabulatedDistribution poisson_distribution(double mean) {
  // Outward from the mode, since the probability of zero could underflow.
  auto first = static_cast<std::size_t>(mean);
  std::vector<double> weights{1};
  for (; first > 0 && weights.back() > kNegligibleProbability; --first) {
    weights.push_back(weights.back() * (static_cast<double>(first) / mean));
  }
  std::ranges::reverse(weights);
  while (weights.back() > kNegligibleProbability) {
    weights.push_back(weights.back() * (mean / static_cast<double>(first + weights.size())));
  }
  return {first, std::move(weights)};
}

}  // namespace statkern
