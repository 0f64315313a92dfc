#include "statkern/sequential/bounds.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "statkern/core/numerics/normal.hpp"
#include "statkern/sequential/quadrature/piecewise_rule.hpp"

namespace statkern::sequential {

Bounds bound_walk(const Walk& walk, Checkpoint& checkpoint) {
  Bounds bounds;
  // The distribution of the walk if it never stopped. It starts a hair below zero, where a tie is
  // decided.
  double mean = -1e-12 * walk.width();
  double deviation = 1e-14 * walk.width();
  for (std::size_t step = 0; step < walk.steps() && bounds.undecided > kLeftOver; ++step) {
    const double spread = walk.deviation(step, walk.noise.front());
    // In standard deviations from the mean: where the walk is inside, and where the step ends on a
    // threshold.
    const double first = std::max((walk.lower - mean) / deviation, -kReach);
    const double end = std::min((walk.upper - mean) / deviation, kReach);
    const double lower = (walk.lower_at(step) - walk.means[step] - mean) / deviation;
    const double upper = (walk.upper_at(step) - walk.means[step] - mean) / deviation;
    const double scale = spread / deviation;
    const std::array features{Feature{0, 1}, Feature{lower, scale}, Feature{upper, scale}};
    const Rule rule = piecewise_rule({first, std::max(end, first)}, features);

    bounds.undecided = 0;
    for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
      const double z = rule.nodes[k];
      const double weight =
          rule.weights[k] * std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
      const double below = normal_cdf((lower - z) / scale);
      const double above = normal_cdf((z - upper) / scale);
      bounds.lower += weight * below;
      bounds.upper += weight * above;
      bounds.undecided += weight * std::max(1 - below - above, 0.0);
    }
    if (step + 1 < walk.steps()) bounds.length += bounds.undecided;
    mean += walk.means[step];
    deviation = std::hypot(deviation, spread);
    checkpoint.pass(80 * rule.nodes.size());
  }
  return bounds;
}

}  // namespace statkern::sequential
