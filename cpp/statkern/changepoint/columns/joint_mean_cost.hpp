// The weighted residual sum of squares of many columns, from plain running sums. O(p) for p
// columns.
#pragma once

#include <cstddef>
#include <memory>
#include <span>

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

  // There is at least one column.
  JointMeanCost(std::span<const WeightedSeries> columns, Checkpoint& checkpoint);

  // Its sums are still to be written.
  JointMeanCost(std::size_t size, std::size_t columns);

  [[nodiscard]] std::size_t size() const override { return size_; }
  [[nodiscard]] double cost(Range segment) const override;
  void sweep(const SweepTask& task, Paths& out, Checkpoint& checkpoint) const override;
  std::unique_ptr<SegmentCost> reversed(Checkpoint& checkpoint) const override;
  std::unique_ptr<SegmentCost> coarsened(std::span<const std::size_t> cuts,
                                         Checkpoint& checkpoint) const override;
  double typical_penalty(Checkpoint& checkpoint) const override;
  [[nodiscard]] double nanoseconds_per_split() const override {
    return 10 + 2 * static_cast<double>(columns_);
  }

 private:
  [[nodiscard]] TiledSums sums() const { return {sums_.data(), columns_}; }
  [[nodiscard]] std::size_t tiles() const { return size_ / kTileSize + 1; }
  [[nodiscard]] double* tile_at(std::size_t tile) const {
    return sums_.data() + tile * (columns_ + kExtraRows) * kTileSize;
  }

  template <class PositionAt>
  std::unique_ptr<SegmentCost> rearranged(std::size_t size, PositionAt position_at, double sign,
                                          Checkpoint& checkpoint) const;

  std::size_t size_;
  std::size_t columns_;
  AlignedArray<double> sums_;
};

}  // namespace statkern::changepoint
