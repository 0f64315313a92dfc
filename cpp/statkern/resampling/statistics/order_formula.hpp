// Quantiles and trimmed means, as functions of sorted values.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "statkern/core/sorting/selection.hpp"
#include "statkern/resampling/statistics/statistic.hpp"

namespace statkern::resampling {

// A statistic of one column, for samples of one size. It has a result for each parameter.
class OrderFormula {
 public:
  OrderFormula(const Statistic& statistic, std::size_t size);

  // The ranks that it depends on, ascending and distinct: the neighbours of each quantile, or the
  // first and the last that a trimmed mean keeps.
  [[nodiscard]] std::span<const std::size_t> ranks() const { return ranks_; }

  // Quantiles only. From the value at each of ranks().
  void from_ranked(std::span<const double> ranked, std::span<double> out) const;

  // From the sample itself, which is reordered. O(size) expected.
  void from_values(std::span<double> values, std::span<double> out, Checkpoint& checkpoint) const;

  // From the sample that holds sorted[i] counts[i] times. O(sorted.size()).
  void from_counts(std::span<const double> sorted, std::span<const std::uint8_t> counts,
                   std::span<double> out, Checkpoint& checkpoint) const;

  // For a sample of size + 1 values, which is reordered: result `index` as a function of the value
  // that is left out, and the offset to add to it.
  struct WithoutOne {
    double offset;
    std::function<double(double)> value;
  };
  WithoutOne without_one(std::span<double> values, std::size_t index, Checkpoint& checkpoint) const;

 private:
  [[nodiscard]] bool is_trimmed_mean() const { return quantiles_.empty(); }
  [[nodiscard]] Range kept() const { return {ranks_.front(), ranks_.back() - ranks_.front() + 1}; }

  std::vector<QuantilePosition> quantiles_;
  std::vector<std::size_t> ranks_;
};

// Puts the results for one column among the outputs of all columns.
inline void store_column(std::span<const double> results, std::size_t column,
                         std::span<double> outputs) {
  const std::size_t columns = outputs.size() / results.size();
  for (std::size_t i = 0; i < results.size(); ++i) outputs[(i * columns) + column] = results[i];
}

}  // namespace statkern::resampling
