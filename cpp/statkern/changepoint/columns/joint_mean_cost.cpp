#include "statkern/changepoint/columns/joint_mean_cost.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "statkern/changepoint/columns/block_sweep.hpp"
#include "statkern/changepoint/columns/joint_penalty.hpp"
#include "statkern/core/buffers.hpp"

namespace statkern::changepoint {

bool JointMeanCost::is_precise_for(std::span<const WeightedSeries> columns) {
  double squares = 0;
  for (const auto& [series, weight] : columns) squares += weight * series->total().squares;
  return squares < 0x1p32;
}

JointMeanCost::JointMeanCost(std::vector<WeightedSeries> columns, bool is_reversed,
                             Checkpoint& checkpoint)
    : columns_(std::move(columns)),
      is_reversed_(is_reversed),
      size_(columns_.front().series->size()),
      sums_((size_ / kTileSize + 1) * (columns_.size() + 1) * kTileSize) {
  const std::size_t width = columns_.size();
  const std::size_t tiles = size_ / kTileSize + 1;
  advise_huge_pages(sums_.data(), tiles * (width + 1) * kTileSize * sizeof(double));
  std::vector<double> roots;
  for (const WeightedSeries& column : columns_) roots.push_back(std::sqrt(column.weight));
  std::vector<double> running(width + 1);
  for (std::size_t tile = 0; tile < tiles; ++tile) {
    double* const rows = sums_.data() + tile * (width + 1) * kTileSize;
    const std::size_t first = tile * kTileSize;
    const std::size_t count = std::min(kTileSize, size_ - first);
    const auto accumulate = [&](std::size_t row, const std::array<double, kTileSize>& terms) {
      double sum = running[row];
      for (std::size_t lane = 0; lane < kTileSize; ++lane) {
        rows[row * kTileSize + lane] = sum;
        sum += terms[lane];
      }
      running[row] = sum;
    };
    std::array<double, kTileSize> squares{};
    for (std::size_t column = 0; column < width; ++column) {
      const Series& series = *columns_[column].series;
      std::array<double, kTileSize> values{};
      for (std::size_t lane = 0; lane < count; ++lane) {
        const std::size_t time = is_reversed ? size_ - 1 - first - lane : first + lane;
        values[lane] = (series.mean_at(time) - series.total().mean) * roots[column];
        squares[lane] += values[lane] * values[lane];
      }
      accumulate(column, values);
    }
    accumulate(width, squares);
    checkpoint.pass(kTileSize * width);
  }
}

double JointMeanCost::cost(Range segment) const {
  const double* const before = first_sum_at(sums(), segment.first);
  const double* const after = first_sum_at(sums(), segment.end());
  const auto sum_of = [&](std::size_t row) {
    return after[row * kTileSize] - before[row * kTileSize];
  };
  double explained = 0;
  for (std::size_t column = 0; column < columns_.size(); ++column)
    explained += sum_of(column) * sum_of(column);
  return sum_of(columns_.size()) - explained / static_cast<double>(segment.size);
}

void JointMeanCost::sweep(const SweepTask& task, Paths& out, Checkpoint& checkpoint) const {
  if (task.sources.empty() && task.clock.empty()) {
    sweep_by_blocks(sums(), size_, task, out, checkpoint);
  } else {
    SegmentCost::sweep(task, out, checkpoint);
  }
}

std::unique_ptr<SegmentCost> JointMeanCost::reversed(Checkpoint& checkpoint) const {
  return std::make_unique<JointMeanCost>(columns_, !is_reversed_, checkpoint);
}

double JointMeanCost::typical_penalty(Checkpoint& /*checkpoint*/) const {
  return joint_penalty(1, size_, columns_.size(), 0);
}

}  // namespace statkern::changepoint
