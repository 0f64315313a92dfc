#include "statkern/censored/sample.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "statkern/censored/widths.hpp"
#include "statkern/core/buffers.hpp"
#include "statkern/core/numerics/scaling.hpp"

namespace statkern::censored {
namespace {

// For each column of a row-major table.
std::vector<Units> choose_units(std::span<const double> table, std::size_t width,
                                std::span<const State> states, Checkpoint& checkpoint) {
  std::vector<double> centres(width);
  for (std::size_t j = 0; j < width; ++j) {
    centres[j] = typical_value(states.size(), [&](std::size_t time) {
      while (states[time] == State::missing) time = (time + 1) % states.size();
      return table[time * width + j];
    });
  }
  std::vector<Units> units;
  with_width(width, [&](auto fixed) {
    const auto middles = fixed_copy(fixed, centres);
    auto reaches = zeros(fixed);
    checkpoint.for_each(states.size(), [&](std::size_t time) {
      if (states[time] == State::missing) return;
      for (std::size_t j = 0; j != fixed; ++j) {
        reaches[j] = std::max(reaches[j], std::abs(table[time * fixed + j] - middles[j]));
      }
    });
    for (std::size_t j = 0; j != fixed; ++j) units.push_back({centres[j], reaches[j]});
  });
  for (Units& column_units : units) {
    // Past this a slope, or a sum over the pairs, could overflow.
    if (column_units.scale > 1e150 || (column_units.scale != 0 && column_units.scale < 1e-150)) {
      throw std::invalid_argument(
          "y and each column of X must span between 1e-150 and 1e150. Rescale them.");
    }
    column_units.scale = std::ldexp(1.0, binary_exponent(column_units.scale));
  }
  return units;
}

}  // namespace

Covariates::Covariates(const Observations& observations, Checkpoint& checkpoint)
    : values_(observations.covariates) {
  for (const Units& column_units :
       choose_units(values_, observations.width, observations.states, checkpoint)) {
    centres_.push_back(column_units.centre);
    factors_.push_back(1 / column_units.scale);
  }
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
