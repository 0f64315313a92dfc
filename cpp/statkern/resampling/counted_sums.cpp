#include "statkern/resampling/counted_sums.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include "statkern/resampling/count_plan.hpp"

namespace statkern::resampling {
namespace {

constexpr std::size_t kPanelValues = 2560;  // 20 KB, beside the counts that stream past it.

// The counts of one block of rows, for every replicate of a batch.
class BlockCounts {
 public:
  BlockCounts(std::size_t replicates, std::size_t rows)
      : vectors_per_replicate_(padded(rows) / kWideBytes),
        vectors_(std::make_unique_for_overwrite<Vector[]>(replicates * vectors_per_replicate_)) {}

  [[nodiscard]] std::uint8_t* of(std::size_t replicate) const {
    return reinterpret_cast<std::uint8_t*>(&vectors_[replicate * vectors_per_replicate_]);
  }

 private:
  struct alignas(kWideBytes) Vector {
    std::array<std::uint8_t, kWideBytes> bytes;
  };

  std::size_t vectors_per_replicate_;
  std::unique_ptr<Vector[]> vectors_;
};

void add_block(const FeatureTable& table, Range block, const BlockCounts& counts,
               const Batch& batch, Checkpoint& checkpoint) {
  const auto add_weighted = active_loops<CountLoops>().add_weighted;
  const std::size_t n_features = table.features.size();
  alignas(kWideBytes) std::array<double, kPanelValues> panel;

  for (std::size_t feature = 0; feature < n_features; feature += kMaxPanelWidth) {
    const std::size_t width = std::min(kMaxPanelWidth, n_features - feature);
    const std::size_t strip = kPanelValues / width / kWideBytes * kWideBytes;
    for (std::size_t row = 0; row < block.size; row += strip) {
      const std::size_t rows = std::min(strip, block.size - row);
      for (std::size_t j = 0; j < width; ++j) {
        const std::span values = std::span(panel).subspan(j * padded(rows), padded(rows));
        table.features[feature + j].fill(block.first + row, values.first(rows));
        std::ranges::fill(values.subspan(rows), 0.0);
      }
      for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
        add_weighted(counts.of(replicate) + row, panel.data(), padded(rows), width,
                     &batch.values[(replicate * n_features) + feature]);
      }
      checkpoint.pass(rows * batch.size);
    }
  }
}

}  // namespace

Engine counted_sums(const FeatureTable& table, std::size_t draws, Repeats repeats) {
  auto run = [table, repeats, plan = CountPlan(table.rows, draws)](const Batch& batch,
                                                                   Checkpoint& checkpoint) {
    std::ranges::fill(batch.values, 0.0);
    if (repeats == Repeats::dropped) std::ranges::fill(batch.sizes, 0.0);
    const auto drop_repeats = active_loops<CountLoops>().drop_repeats;
    const BlockCounts counts(batch.size, plan.block(0).size);
    std::array<std::size_t, kMaxBatch> draws_left{};
    draws_left.fill(plan.draws());
    for (std::size_t block = 0; block < plan.blocks(); ++block) {
      for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
        plan.draw_block(block, batch.generator(replicate), draws_left[replicate],
                        counts.of(replicate));
        if (repeats == Repeats::dropped) {
          batch.sizes[replicate] +=
              drop_repeats(counts.of(replicate), padded(plan.block(block).size));
        }
      }
      add_block(table, plan.block(block), counts, batch, checkpoint);
    }
  };
  const auto work = static_cast<double>(padded(table.rows) * (table.features.size() + 2));
  return {.run = std::move(run), .nanoseconds_per_replicate = 200 + (work / 8)};
}

}  // namespace statkern::resampling
