// The caller's series: one value, or one subgroup of values, at each time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace statkern::changepoint {

// Finite values in time order, at least one at each time.
struct Observations {
  std::span<const double> values;
  std::span<const std::int64_t> ends;  // Of each subgroup in `values`. Empty for individual values.

  [[nodiscard]] std::size_t times() const { return ends.empty() ? values.size() : ends.size(); }

  [[nodiscard]] std::span<const double> at(std::size_t time) const {
    if (ends.empty()) return values.subspan(time, 1);
    const auto first = static_cast<std::size_t>(time == 0 ? 0 : ends[time - 1]);
    return values.subspan(first, static_cast<std::size_t>(ends[time]) - first);
  }
};

}  // namespace statkern::changepoint
