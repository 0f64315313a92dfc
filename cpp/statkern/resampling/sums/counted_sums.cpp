#include "statkern/resampling/sums/counted_sums.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "statkern/resampling/weights/chunk_sums.hpp"
#include "statkern/resampling/weights/count_plan.hpp"

namespace statkern::resampling {
namespace {

// Returns how many rows of the chunk are left.
std::uint16_t drop_repeats(std::span<std::uint8_t> counts) {
  std::uint16_t distinct = 0;
  for (std::uint8_t& count : counts) {
    count = std::min(count, std::uint8_t{1});
    distinct = static_cast<std::uint16_t>(distinct + count);
  }
  return distinct;
}

// `draws_of(size)` says how many draws a replicate gets, from its size in the batch.
template <class DrawsOf>
Engine engine_of(const FeatureTable& table, std::size_t typical_draws, Repeats repeats,
                 DrawsOf draws_of) {
  auto run = [=, plan = CountPlan(table.rows, typical_draws)](const Batch& batch,
                                                              Checkpoint& checkpoint) {
    std::array<std::size_t, kLongBatch> draws_left;
    std::ranges::transform(batch.sizes, draws_left.begin(), draws_of);
    std::ranges::fill(batch.values, 0.0);
    if (repeats == Repeats::dropped) std::ranges::fill(batch.sizes, 0.0);
    for (std::size_t index = 0; index < plan.chunks(); ++index) {
      const Range chunk = plan.chunk(index);
      const auto draw = [&](std::size_t replicate, std::uint8_t* counts) {
        plan.draw_chunk(chunk, batch.generator(replicate), draws_left[replicate], counts);
        if (repeats == Repeats::dropped)
          batch.sizes[replicate] += drop_repeats({counts, chunk.size});
      };
      add_counted(table, chunk, plan.rate(), draw, batch, checkpoint);
    }
  };
  const auto work = static_cast<double>(table.rows * (table.features.size() + 2));
  return {
      .run = std::move(run), .nanoseconds_per_replicate = 200 + work / 24, .max_batch = kLongBatch};
}

}  // namespace

Engine counted_sums(const FeatureTable& table, std::size_t draws, Repeats repeats) {
  return engine_of(table, draws, repeats, [draws](double /*size*/) { return draws; });
}

Engine counted_sums_of_sizes(const FeatureTable& table) {
  return engine_of(table, table.rows, Repeats::kept,
                   [](double size) { return static_cast<std::size_t>(size); });
}

}  // namespace statkern::resampling
