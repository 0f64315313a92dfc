// Sorted values, measured from their median. An order statistic of what is left when r positions
// are removed then costs O(log r), and with running totals a trimmed sum costs O(r).
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "statkern/core/buffers.hpp"

namespace statkern::resampling {

class SortedSample {
 public:
  // The values must outlive this.
  SortedSample(std::span<const double> values, bool has_sums, Checkpoint& checkpoint)
      : values_(values), median_(values[values.size() / 2]) {
    if (!has_sums) return;
    grow(totals_, values.size() + 1, checkpoint);
    // Totalled outward from the middle, so that an outlier touches no total nearer than itself.
    const std::size_t middle = values.size() / 2;
    checkpoint.for_each(values.size() - middle, [&](std::size_t i) {
      totals_[middle + i + 1] = totals_[middle + i] + value_at(middle + i);
      if (i < middle) totals_[middle - i - 1] = totals_[middle - i] - value_at(middle - i - 1);
    });
  }

  [[nodiscard]] double median() const { return median_; }

  // In these two, `removed` holds ascending positions, and ranks count the others.
  [[nodiscard]] double at_rank(std::size_t rank, std::span<const std::size_t> removed) const {
    return value_at(position_of(rank, removed));
  }

  [[nodiscard]] double sum_of_ranks(Range ranks, std::span<const std::size_t> removed) const {
    const std::size_t first = position_of(ranks.first, removed);
    const std::size_t last = position_of(ranks.end() - 1, removed);
    double sum = totals_[last + 1] - totals_[first];
    for (const std::size_t position : removed) {
      if (first < position && position < last) sum -= value_at(position);
    }
    return sum;
  }

 private:
  [[nodiscard]] double value_at(std::size_t position) const { return values_[position] - median_; }

  static std::size_t position_of(std::size_t rank, std::span<const std::size_t> removed) {
    const auto is_before = [=](const std::size_t& position) {
      return position - static_cast<std::size_t>(&position - removed.data()) <= rank;
    };
    return rank + static_cast<std::size_t>(std::ranges::partition_point(removed, is_before) -
                                           removed.begin());
  }

  std::span<const double> values_;
  double median_;
  std::vector<double> totals_;
};

}  // namespace statkern::resampling
