#include "statkern/core/numerics/normal.hpp"

#include <cmath>
#include <limits>
#include <numbers>

namespace statkern {

double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

double normal_quantile(double probability) {
  if (probability > 0.5) return -normal_quantile(1 - probability);
  if (probability == 0.5) return 0;
  if (probability <= 0) return -std::numeric_limits<double>::infinity();

  // Newton's method on log(cdf), which is concave: from a start below the root it rises straight
  // to it, in at most six steps.
  double z = -std::sqrt(-2 * std::log(2 * probability));
  for (int step = 0; step < 8; ++step) {
    const double cdf = normal_cdf(z);
    const double density = std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
    const double correction = std::log(cdf / probability) * cdf / density;
    z -= correction;
    if (std::abs(correction) < 1e-9 * std::abs(z)) break;
  }
  return z;
}

}  // namespace statkern
