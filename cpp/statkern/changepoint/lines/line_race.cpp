#include "statkern/changepoint/lines/line_race.hpp"

#include <algorithm>
#include <cmath>

namespace statkern::changepoint {
namespace {

Range range_between(std::size_t one, std::size_t other) {
  return {std::min(one, other), std::max(one, other) - std::min(one, other)};
}

// Summed over the values of `others`. The line has a spread.
double leverage_of(const Line& others, const Line& line) {
  const double lapse = others.time - line.time;
  return others.weight / line.weight +
         (others.spread + others.weight * lapse * lapse) / line.spread;
}

}  // namespace

void bound_race_of_lines(const LineTable& lines, const Race& race, std::span<double> out,
                         Checkpoint& checkpoint) {
  Line leader = lines.through(range_between(race.leader, race.anchor));
  leader.squares = 0;
  Line ahead;
  double most = 0;
  checkpoint.for_each(range_between(race.anchor, race.horizon).size, [&](std::size_t i) {
    const Line next = lines.at(race.horizon > race.anchor ? race.anchor + i : race.anchor - 1 - i);
    ahead = i == 0 ? next : merge(ahead, next);
    ahead.squares = 0;
    most = std::max(most, merge(leader, ahead).squares);
  });

  for (std::size_t i = 0; i < race.rivals.size(); ++i) {
    checkpoint.pass(50);
    out[i] = most;
    const Line rival = lines.through(range_between(race.rivals[i], race.anchor));
    if (rival.spread <= 0 || leader.spread <= 0) continue;
    const double shift = rival.at(ahead.time) - leader.at(ahead.time);
    const double tilt = rival.slope - leader.slope;
    const double distance = std::sqrt(ahead.weight * shift * shift + ahead.spread * tilt * tilt);
    const double leverage = std::max(leverage_of(ahead, rival) - leverage_of(ahead, leader), 0.0);
    const double root = std::max(std::sqrt(most / (1 + leverage)) - distance, 0.0);
    out[i] -= root * root;
  }
}

}  // namespace statkern::changepoint
