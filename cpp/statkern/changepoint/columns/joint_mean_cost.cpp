#include "statkern/changepoint/columns/joint_mean_cost.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "statkern/changepoint/columns/block_sweep.hpp"
#include "statkern/changepoint/columns/joint_penalty.hpp"
#include "statkern/core/buffers.hpp"

namespace statkern::changepoint {

bool JointMeanCost::is_precise_for(std::span<const WeightedSeries> columns) {
  double squares = 0;
  for (const auto& [series, weight] : columns) squares += weight * series->total().squares;
  return squares < 0x1p32;
}

JointMeanCost::JointMeanCost(std::size_t size, std::size_t columns)
    : size_(size), columns_(columns), sums_(tiles() * (columns + kExtraRows) * kTileSize) {
  advise_huge_pages(sums_.data(), tiles() * (columns + kExtraRows) * kTileSize * sizeof(double));
}

// The positions that fill the last tile repeat the last.
JointMeanCost::JointMeanCost(std::span<const WeightedSeries> columns, Checkpoint& checkpoint)
    : JointMeanCost(columns.front().series->size(), columns.size()) {
  std::vector<double> roots;
  for (const WeightedSeries& column : columns) roots.push_back(std::sqrt(column.weight));
  std::vector<double> running(columns_ + kExtraRows);
  for (std::size_t tile = 0; tile < tiles(); ++tile) {
    const std::size_t first = tile * kTileSize;
    const std::size_t count = std::min(kTileSize, size_ - first);
    const auto add_row = [&, rows = tile_at(tile)](std::size_t row,
                                                   const std::array<double, kTileSize>& terms) {
      double sum = running[row];
      for (std::size_t lane = 0; lane < kTileSize; ++lane) {
        rows[row * kTileSize + lane] = sum;
        sum += terms[lane];
      }
      running[row] = sum;
    };
    std::array<double, kTileSize> squares{};
    for (std::size_t column = 0; column < columns_; ++column) {
      const Series& series = *columns[column].series;
      std::array<double, kTileSize> values{};
      for (std::size_t lane = 0; lane < count; ++lane) {
        values[lane] = (series.mean_at(first + lane) - series.total().mean) * roots[column];
        squares[lane] += values[lane] * values[lane];
      }
      add_row(column, values);
    }
    add_row(columns_, squares);
    std::array<double, kTileSize> ones{};
    std::fill_n(ones.begin(), count, 1);
    add_row(columns_ + 1, ones);
    checkpoint.pass(kTileSize * columns_);
  }
}

double JointMeanCost::cost(Range segment) const {
  const double* const before = first_sum_at(sums(), segment.first);
  const double* const after = first_sum_at(sums(), segment.end());
  const auto sum_of = [&](std::size_t row) {
    return after[row * kTileSize] - before[row * kTileSize];
  };
  double explained = 0;
  for (std::size_t column = 0; column < columns_; ++column)
    explained += sum_of(column) * sum_of(column);
  return sum_of(columns_) - explained / sum_of(columns_ + 1);
}

void JointMeanCost::sweep(const SweepTask& task, Paths& out, Checkpoint& checkpoint) const {
  sweep_by_blocks(sums(), size_, task, out, checkpoint);
}

// Its sums are those from the first of the given positions to each.
template <class PositionAt>
std::unique_ptr<SegmentCost> JointMeanCost::rearranged(std::size_t size, PositionAt position_at,
                                                       double sign, Checkpoint& checkpoint) const {
  auto other = std::make_unique<JointMeanCost>(size, columns_);
  const double* const origin = first_sum_at(sums(), position_at(0));
  for (std::size_t position = 0; position < other->tiles() * kTileSize; ++position) {
    const double* const from = first_sum_at(sums(), position_at(std::min(position, size)));
    double* const to = other->tile_at(position / kTileSize) + position % kTileSize;
    for (std::size_t row = 0; row < columns_ + kExtraRows; ++row)
      to[row * kTileSize] = sign * (from[row * kTileSize] - origin[row * kTileSize]);
    checkpoint.pass(columns_);
  }
  return other;
}

std::unique_ptr<SegmentCost> JointMeanCost::reversed(Checkpoint& checkpoint) const {
  return rearranged(size_, [&](std::size_t position) { return size_ - position; }, -1, checkpoint);
}

std::unique_ptr<SegmentCost> JointMeanCost::coarsened(std::span<const std::size_t> cuts,
                                                      Checkpoint& checkpoint) const {
  return rearranged(
      cuts.size() - 1, [&](std::size_t position) { return cuts[position]; }, 1, checkpoint);
}

double JointMeanCost::typical_penalty(Checkpoint& /*checkpoint*/) const {
  return joint_penalty(1, size_, columns_, 0);
}

}  // namespace statkern::changepoint
