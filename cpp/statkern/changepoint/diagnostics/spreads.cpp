#include "statkern/changepoint/diagnostics/spreads.hpp"

#include <algorithm>
#include <cmath>

#include "statkern/changepoint/gaussian/moments.hpp"

namespace statkern::changepoint {

bool spreads_differ(std::span<const Spread> spreads) {
  double count = 0;
  double relative_variance = 0;
  for (const Spread& spread : spreads) {
    if (spread.sum == 0) continue;
    count += spread.count;
    relative_variance +=
        spread.count * (spread.count * (spread.squares / spread.sum) / spread.sum - 1);
  }
  if (count == 0) return false;
  // That of a normal step's size is 0.57, and neighbouring steps share a value.
  relative_variance = 1.45 * std::max(relative_variance / count, 0.57);
  const double margin = 1 + std::sqrt(2 * std::log(static_cast<double>(spreads.size())));

  // The cube root of a mean of sizes is nearly normal (Wilson & Hilferty 1931).
  double highest_floor = 0;
  double lowest_ceiling = kInfinity;
  for (const Spread& spread : spreads) {
    const double error = margin * std::sqrt(relative_variance / spread.count) / 3;
    if (!(error < 0.5)) continue;
    const double root = std::cbrt(spread.sum / spread.count);
    highest_floor = std::max(highest_floor, root / (1 + error));
    lowest_ceiling = std::min(lowest_ceiling, root / (1 - error));
  }
  return highest_floor > std::cbrt(2.0) * lowest_ceiling;
}

double variance_ratio(std::span<const Spread> spreads) {
  double most = 0;
  double least = kInfinity;
  for (const Spread& spread : spreads) {
    if (spread.count == 0) continue;
    most = std::max(most, spread.squares / spread.count);
    least = std::min(least, spread.squares / spread.count);
  }
  return least > 0 ? most / least : kInfinity;
}

}  // namespace statkern::changepoint
