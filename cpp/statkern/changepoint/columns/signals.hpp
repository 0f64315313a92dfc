// The columns of a table of signals, each as the observations of one.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "statkern/changepoint/observations.hpp"
#include "statkern/core/buffers.hpp"

namespace statkern::changepoint {

// It copies a table, and only refers to a single signal. The observations must outlive it.
class Signals {
 public:
  Signals(const Observations& observations, Checkpoint& checkpoint)
      : table_(observations),
        values_(by_column(observations.values, checkpoint)),
        exposure_(by_column(observations.exposure, checkpoint)),
        trials_(by_column(observations.trials, checkpoint)) {}

  [[nodiscard]] std::size_t size() const { return std::max<std::size_t>(table_.signals, 1); }

  Observations operator[](std::size_t column) const {
    if (table_.signals == 0) return table_;
    const auto part = [&](std::span<const double> all) {
      return all.empty() ? all : all.subspan(column * table_.times(), table_.times());
    };
    return {part(values_), {}, table_.time, part(exposure_), part(trials_)};
  }

 private:
  std::vector<double> by_column(std::span<const double> by_row, Checkpoint& checkpoint) const {
    constexpr std::size_t kRowsAtOnce = 64;
    std::vector<double> out;
    if (table_.signals == 0 || by_row.empty()) return out;
    grow(out, by_row.size(), checkpoint);
    const std::size_t rows = table_.times();
    for (std::size_t first = 0; first < rows; first += kRowsAtOnce) {
      for (std::size_t column = 0; column < size(); ++column) {
        for (std::size_t row = first; row < std::min(first + kRowsAtOnce, rows); ++row)
          out[column * rows + row] = by_row[row * size() + column];
      }
      checkpoint.pass(kRowsAtOnce * size());
    }
    return out;
  }

  Observations table_;
  std::vector<double> values_;
  std::vector<double> exposure_;
  std::vector<double> trials_;
};

}  // namespace statkern::changepoint
