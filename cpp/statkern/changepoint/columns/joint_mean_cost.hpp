// The weighted residual sum of squares of many columns, from plain running sums. O(p) for p
// columns.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "statkern/changepoint/columns/tile_loops.hpp"
#include "statkern/changepoint/gaussian/series.hpp"
#include "statkern/changepoint/search/segment_cost.hpp"
#include "statkern/core/aligned_array.hpp"

namespace statkern::changepoint {

struct WeightedSeries {
  const Series* series;  // Of individual values.
  double weight;
};

class JointMeanCost final : public SegmentCost {
 public:
  // Whether its rounding errors stay below about a millionth. The weights make the noise about one.
  static bool is_precise_for(std::span<const WeightedSeries> columns);

  // There is at least one column. Their series must outlive it.
  JointMeanCost(std::vector<WeightedSeries> columns, bool is_reversed, Checkpoint& checkpoint);

  [[nodiscard]] std::size_t size() const override { return size_; }
  [[nodiscard]] double cost(Range segment) const override;
  void sweep(const SweepTask& task, Paths& out, Checkpoint& checkpoint) const override;
  std::unique_ptr<SegmentCost> reversed(Checkpoint& checkpoint) const override;
  double typical_penalty(Checkpoint& checkpoint) const override;
  [[nodiscard]] double nanoseconds_per_split() const override {
    return 10 + 2 * static_cast<double>(columns_.size());
  }

 private:
  [[nodiscard]] TiledSums sums() const { return {sums_.data(), columns_.size()}; }

  std::vector<WeightedSeries> columns_;
  bool is_reversed_;
  std::size_t size_;
  AlignedArray<double> sums_;
};

}  // namespace statkern::changepoint
