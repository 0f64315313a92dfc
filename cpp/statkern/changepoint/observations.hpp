// The caller's series: one value, one subgroup of values, or one row of signals at each time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "statkern/core/table.hpp"

namespace statkern::changepoint {

// Finite values in time order, at least one at each time.
struct Observations {
  std::span<const double> values;
  std::span<const std::int64_t> ends;  // Of each subgroup in `values`. Empty for individual values.

  // Each of these is empty unless the model takes it.
  std::span<const double> time{};      // Of each time. By default 0, 1, 2 and so on.
  std::span<const double> exposure{};  // Of each value. By default 1.
  std::span<const double> trials{};    // Likewise.

  // If not zero, each time has a row of so many different signals, and `ends` is empty.
  std::size_t signals = 0;

  [[nodiscard]] std::size_t times() const {
    if (signals > 0) return values.size() / signals;
    return ends.empty() ? values.size() : ends.size();
  }

  // These two are for one signal: where the values of a time lie, and what they are.
  [[nodiscard]] Range indices_at(std::size_t position) const {
    if (ends.empty()) return {position, 1};
    const auto first = static_cast<std::size_t>(position == 0 ? 0 : ends[position - 1]);
    return {first, static_cast<std::size_t>(ends[position]) - first};
  }

  [[nodiscard]] std::span<const double> at(std::size_t position) const {
    const Range indices = indices_at(position);
    return values.subspan(indices.first, indices.size);
  }

  // And where those of some times lie, of which there is at least one.
  [[nodiscard]] Range indices_in(Range some) const {
    const std::size_t first = indices_at(some.first).first;
    return {first, indices_at(some.end() - 1).end() - first};
  }

  [[nodiscard]] Observations with_values(std::span<const double> others) const {
    Observations changed = *this;
    changed.values = others;
    return changed;
  }
};

}  // namespace statkern::changepoint
