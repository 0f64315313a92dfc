#include "statkern/resampling/subset_sums.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "statkern/resampling/block_weights.hpp"

namespace statkern::resampling {
namespace {

// The law of the number of rows in a resample.
class SizeLaw {
 public:
  explicit SizeLaw(const Scheme& scheme) : largest_(scheme.draws) {
    if (scheme.kind == SchemeKind::distinct) follow_draws(scheme.rows, scheme.draws);
    if (largest_ == scheme.rows) cumulative_[0] = 0;  // Such a resample would be drawn again.
    std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
  }

  std::size_t draw(Stream& stream) const {
    const double target = stream.uniform() * cumulative_.back();
    // A binary search without a branch to mispredict.
    std::size_t first = 0;
    for (std::size_t size = cumulative_.size(); size > 1; size -= size / 2) {
      first += static_cast<std::size_t>(cumulative_[first + (size / 2) - 1] < target) * (size / 2);
    }
    return largest_ - first;
  }

 private:
  // A draw repeats one of the V rows seen with chance V / rows. Entry i is the chance of
  // largest_ - i, and the ends are cut where they fall far below what the generator resolves.
  void follow_draws(std::size_t rows, std::size_t draws) {
    constexpr double kNegligible = 1e-22;
    const double share = 1 / static_cast<double>(rows);
    std::vector<double>& chances = cumulative_;
    largest_ = 0;
    for (std::size_t draw = 0; draw < draws; ++draw) {
      double repeated = 0;
      auto seen = static_cast<double>(largest_++);
      for (double& chance : chances) {
        const double repeats = chance * (seen-- * share);
        chance = (chance - repeats) + std::exchange(repeated, repeats);
      }
      if (repeated > kNegligible) chances.push_back(repeated);
      for (; chances.front() < kNegligible; --largest_) chances.erase(chances.begin());
    }
  }

  std::size_t largest_;
  std::vector<double> cumulative_{1};
};

// How many of a byte's 256 values should mark a row at first. As for counts, aiming one standard
// deviation short balances the top-ups against the overshoots.
int marking_bytes(double size, double rows) {
  const double shortfall = std::sqrt(size * (1 - (size / rows)));
  return static_cast<int>(256 * std::max(0.0, size - shortfall) / rows);
}

}  // namespace

Engine subset_sums(const FeatureTable& table, const Scheme& scheme) {
  auto run = [table, law = SizeLaw(scheme)](const Batch& batch, Checkpoint& checkpoint) {
    const auto draw_subset = active_loops<CountLoops>().draw_subset;
    std::array<std::size_t, kMaxBatch> sizes{};
    std::array<int, kMaxBatch> bytes{};
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      sizes[replicate] = law.draw(batch.generator(replicate).scalar);
      batch.sizes[replicate] = static_cast<double>(sizes[replicate]);
      bytes[replicate] = marking_bytes(batch.sizes[replicate], static_cast<double>(table.rows));
    }
    const BlockWeights marks(batch.size, table.rows, BlockWeights::Form::bits);
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      draw_subset(batch.generator(replicate).wide, bytes[replicate], table.rows, sizes[replicate],
                  marks.of(replicate));
    }
    std::ranges::fill(batch.values, 0.0);
    marks.add_to(batch, table, {0, table.rows}, checkpoint);
  };
  const auto work = static_cast<double>(table.rows * (table.features.size() + 2));
  return {.run = std::move(run), .nanoseconds_per_replicate = 200 + (work / 16)};
}

}  // namespace statkern::resampling
