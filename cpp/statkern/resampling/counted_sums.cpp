#include "statkern/resampling/counted_sums.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "statkern/resampling/block_weights.hpp"
#include "statkern/resampling/count_plan.hpp"

namespace statkern::resampling {
namespace {

// Returns how many rows of the block are left.
std::uint16_t drop_repeats(std::span<std::uint8_t> counts) {
  std::uint16_t distinct = 0;
  for (std::uint8_t& count : counts) {
    count = std::min(count, std::uint8_t{1});
    distinct = static_cast<std::uint16_t>(distinct + count);
  }
  return distinct;
}

}  // namespace

Engine counted_sums(const FeatureTable& table, std::size_t draws, Repeats repeats) {
  auto run = [table, repeats, plan = CountPlan(table.rows, draws)](const Batch& batch,
                                                                   Checkpoint& checkpoint) {
    std::ranges::fill(batch.values, 0.0);
    if (repeats == Repeats::dropped) std::ranges::fill(batch.sizes, 0.0);
    const BlockWeights counts(batch.size, plan.block(0).size, BlockWeights::Form::bytes);
    std::array<std::size_t, kMaxBatch> draws_left{};
    draws_left.fill(plan.draws());
    for (std::size_t index = 0; index < plan.blocks(); ++index) {
      const Range block = plan.block(index);
      for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
        std::uint8_t* const own = counts.of(replicate);
        plan.draw_block(block, batch.generator(replicate), draws_left[replicate], own);
        if (repeats == Repeats::dropped) batch.sizes[replicate] += drop_repeats({own, block.size});
      }
      counts.add_to(batch, table, block, checkpoint);
    }
  };
  const auto work = static_cast<double>(table.rows * (table.features.size() + 2));
  return {.run = std::move(run), .nanoseconds_per_replicate = 200 + (work / 8)};
}

}  // namespace statkern::resampling
