#include "statkern/resampling/block_sums.hpp"

#include <algorithm>
#include <array>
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

  [[nodiscard]] double since(const Total& earlier) const {
    return (sum - earlier.sum) + (error - earlier.error);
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

// Blocks are added a few hundred at a time, so that their cache misses overlap.
class BlockAdder {
 public:
  BlockAdder(std::span<const Total> totals, std::span<double> sums, Checkpoint& checkpoint)
      : totals_(totals), sums_(sums), checkpoint_(&checkpoint) {}

  void add(std::size_t first, std::size_t end) {
    pending_[size_++] = {first, end};
    if (size_ == pending_.size()) flush();
  }

  void flush() {
    const std::size_t width = sums_.size();
    for (std::size_t j = 0; j < width; ++j) {
      double sum = 0;
      for (const auto [first, end] : std::span(pending_).first(size_)) {
        sum += totals_[(end * width) + j].since(totals_[(first * width) + j]);
      }
      sums_[j] += sum;
    }
    checkpoint_->pass(4 * size_ * width);
    size_ = 0;
  }

 private:
  struct Bounds {
    std::size_t first;
    std::size_t end;
  };

  std::span<const Total> totals_;
  std::span<double> sums_;
  Checkpoint* checkpoint_;
  std::array<Bounds, 256> pending_;
  std::size_t size_ = 0;
};

}  // namespace

Engine block_sums(const FeatureTable& table, const Scheme& scheme, Checkpoint& checkpoint) {
  auto run = [scheme, totals = running_totals(table, checkpoint)](const Batch& batch,
                                                                  Checkpoint& check) {
    std::ranges::fill(batch.values, 0.0);
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      BlockAdder adder(totals, batch.row(replicate), check);
      scheme.for_each_block(batch.generator(replicate).scalar,
                            [&, rows = scheme.rows](Range block) {
                              adder.add(block.first, std::min(block.end(), rows));
                              if (block.end() > rows) adder.add(0, block.end() - rows);
                            });
      adder.flush();
    }
  };
  const auto work = static_cast<double>(table.rows * table.features.size());
  return {.run = std::move(run), .nanoseconds_per_replicate = 100 + (work / 2)};
}

}  // namespace statkern::resampling
