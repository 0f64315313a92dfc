// Sorted values, less their median, with running totals. Any order statistic or trimmed sum of what
// is left when r positions are removed then costs O(r).
#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "statkern/core/parallel.hpp"

namespace statkern::resampling {

class SortedSample {
 public:
  SortedSample(std::vector<double> values, Checkpoint& checkpoint)
      : values_(std::move(values)), totals_(values_.size() + 1) {
    const std::size_t middle = values_.size() / 2;
    median_ = values_[middle];
    checkpoint.for_each(values_.size(), [&](std::size_t i) { values_[i] -= median_; });
    // Totalled outward from the middle, so that an outlier touches no total nearer than itself.
    checkpoint.for_each(values_.size() - middle, [&](std::size_t i) {
      totals_[middle + i + 1] = totals_[middle + i] + values_[middle + i];
      if (i < middle) totals_[middle - i - 1] = totals_[middle - i] - values_[middle - i - 1];
    });
  }

  [[nodiscard]] double median() const { return median_; }

  // In these two, `removed` holds ascending positions, and ranks count the others.
  [[nodiscard]] double at_rank(std::size_t rank, std::span<const std::size_t> removed) const {
    return values_[position_of(rank, removed)];
  }

  [[nodiscard]] double sum_of_ranks(Range ranks, std::span<const std::size_t> removed) const {
    const std::size_t first = position_of(ranks.first, removed);
    const std::size_t last = position_of(ranks.end() - 1, removed);
    double sum = totals_[last + 1] - totals_[first];
    for (const std::size_t position : removed) {
      if (first < position && position < last) sum -= values_[position];
    }
    return sum;
  }

 private:
  static std::size_t position_of(std::size_t rank, std::span<const std::size_t> removed) {
    for (const std::size_t position : removed) rank += position <= rank ? 1 : 0;
    return rank;
  }

  std::vector<double> values_;
  std::vector<double> totals_;
  double median_;
};

}  // namespace statkern::resampling
