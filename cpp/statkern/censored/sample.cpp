#include "statkern/censored/sample.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "statkern/core/buffers.hpp"
#include "statkern/core/scaling.hpp"

namespace statkern::censored {
namespace {

// For each column of a row-major table. The centre is a median of a few values, so that taking it
// off loses nothing of the bulk.
std::vector<Units> choose_units(std::span<const double> table, std::size_t width,
                                std::span<const State> states, Checkpoint& checkpoint) {
  std::array<std::size_t, 15> times{};
  for (std::size_t i = 0; i < times.size(); ++i) {
    times[i] = (2 * i + 1) * states.size() / (2 * times.size());
    while (states[times[i]] == State::missing) times[i] = (times[i] + 1) % states.size();
  }
  std::vector<Units> units(width);
  for (std::size_t j = 0; j < width; ++j) {
    std::ranges::sort(times, {}, [&](std::size_t time) { return table[time * width + j]; });
    units[j] = {table[times[times.size() / 2] * width + j], 0};
  }
  checkpoint.for_each(states.size(), [&](std::size_t time) {
    if (states[time] == State::missing) return;
    for (std::size_t j = 0; j < width; ++j) {
      units[j].scale =
          std::max(units[j].scale, std::abs(table[time * width + j] - units[j].centre));
    }
  });
  for (Units& own : units) own.scale = std::ldexp(1.0, binary_exponent(own.scale));
  return units;
}

}  // namespace

Covariates::Covariates(const Observations& observations, Checkpoint& checkpoint)
    : values_(observations.covariates),
      units_(choose_units(values_, observations.width, observations.states, checkpoint)) {
  for (const Units& own : units_) factors_.push_back(1 / own.scale);
}

Sample::Sample(const Observations& observations, Checkpoint& checkpoint)
    : covariates(observations, checkpoint),
      units(choose_units(observations.response, 1, observations.states, checkpoint)[0]) {
  if (observations.is_right_censored) units.scale = -units.scale;
  const double factor = 1 / units.scale;
  response.states.assign(observations.states.begin(), observations.states.end());
  grow(response.values, response.states.size(), checkpoint);
  checkpoint.for_each(response.times(), [&](std::size_t time) {
    if (response.is_missing(time)) return;
    response.values[time] = (observations.response[time] - units.centre) * factor;
  });
}

}  // namespace statkern::censored
