#include "statkern/core/sampling/tabulated_distribution.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace statkern {

TabulatedDistribution::TabulatedDistribution(std::size_t first, std::vector<double> weights)
    : first_(first), cells_(weights.size()) {
  const double scale =
      static_cast<double>(weights.size()) / std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<std::uint32_t> light;
  std::vector<std::uint32_t> heavy;
  for (std::uint32_t i = 0; i < weights.size(); ++i) {
    cells_[i].outcomes = {i, i};
    weights[i] *= scale;
    (weights[i] < 1 ? light : heavy).push_back(i);
  }
  // A heavy number fills the cell of a light one. Those that are left have a weight of one.
  while (!light.empty() && !heavy.empty()) {
    const std::uint32_t own = light.back();
    const std::uint32_t alias = heavy.back();
    light.pop_back();
    cells_[own] = {static_cast<std::uint64_t>(weights[own] * 0x1p64), {own, alias}};
    weights[alias] = (weights[alias] - 1) + weights[own];
    if (weights[alias] >= 1) continue;
    heavy.pop_back();
    light.push_back(alias);
  }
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
