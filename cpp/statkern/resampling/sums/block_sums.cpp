#include "statkern/resampling/sums/block_sums.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace statkern::resampling {
namespace {

// A running total with the error that rounding has left in it. Without that, one outlier would blur
// every block after it.
struct Total {
  double sum = 0;
  double error = 0;

  // Knuth's two-sum.
  [[nodiscard]] Total plus(double value) const {
    const double next = sum + value;
    const double taken = next - sum;
    return {next, error + ((sum - (next - taken)) + (value - taken))};
  }

  // Adds the stretch between two running totals, in two parts that can share a vector.
  void add_between(const Total& earlier, const Total& later) {
    sum += later.sum - earlier.sum;
    error += later.error - earlier.error;
  }
};

// Row i holds each feature's total over the rows before i.
std::vector<Total> running_totals(const FeatureTable& table, Checkpoint& checkpoint) {
  const std::size_t width = table.features.size();
  std::vector<Total> totals(width);
  totals.reserve((table.rows + 1) * width);
  for (std::size_t row = 0; row < table.rows; ++row) {
    for (std::size_t j = 0; j < width; ++j) {
      totals.push_back(totals[(row * width) + j].plus(table.features[j][row]));
    }
    checkpoint.pass(width);
  }
  return totals;
}

void add_blocks(std::span<const Total> totals, std::span<const Range> blocks,
                std::span<double> sums) {
  const std::size_t width = sums.size();
  const std::size_t rows = (totals.size() / width) - 1;
  for (std::size_t j = 0; j < width; ++j) {
    const auto before = [column = &totals[j], width](std::size_t row) {
      return column[row * width];
    };
    Total total;
    for (const Range block : blocks) {
      if (block.end() <= rows) [[likely]] {
        total.add_between(before(block.first), before(block.end()));
      } else {
        total.add_between(before(block.first), before(rows));
        total.add_between({}, before(block.end() - rows));
      }
    }
    sums[j] += total.sum + total.error;
  }
}

}  // namespace

Engine block_sums(const FeatureTable& table, const Scheme& scheme, Checkpoint& checkpoint) {
  auto run = [scheme, totals = running_totals(table, checkpoint)](const Batch& batch,
                                                                  Checkpoint& check) {
    std::ranges::fill(batch.values, 0.0);
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      scheme.draw_blocks(batch.generator(replicate).scalar, [&](std::span<const Range> blocks) {
        add_blocks(totals, blocks, batch.row(replicate));
        check.pass(8 * blocks.size() * batch.width);
      });
    }
  };
  const auto work = static_cast<double>(table.rows * table.features.size());
  return {.run = std::move(run), .nanoseconds_per_replicate = 100 + (work / 2)};
}

}  // namespace statkern::resampling
