#include "statkern/sequential/quadrature/piecewise_rule.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "statkern/sequential/walk.hpp"

namespace statkern::sequential {

Rule piecewise_rule(Panel interval, std::span<const Feature> features) {
  std::vector cuts{interval.first, interval.end};
  for (const auto [place, scale] : features) {
    for (const double cut : {place - kReach * scale, place + kReach * scale}) {
      if (cut > interval.first && cut < interval.end) cuts.push_back(cut);
    }
  }
  std::ranges::sort(cuts);

  Rule rule;
  for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
    const double width = cuts[i + 1] - cuts[i];
    double span = 0;  // In standard deviations of the product.
    for (const auto [place, scale] : features) {
      if (std::abs(cuts[i] + width / 2 - place) < kReach * scale)
        span = std::hypot(span, width / scale);
    }
    // Enough for about 1e-9 of the piece, and more where that is cheap.
    const double wanted = 1.4 + 1.4 * span + 3.5 * std::sqrt(span);
    const Rule& piece =
        legendre_rule(std::min(static_cast<std::size_t>(std::ceil(wanted)), kMaxRuleSize));
    for (std::size_t k = 0; k < piece.nodes.size(); ++k) {
      rule.nodes.push_back(cuts[i] + width * piece.nodes[k]);
      rule.weights.push_back(width * piece.weights[k]);
    }
  }
  return rule;
}

}  // namespace statkern::sequential
