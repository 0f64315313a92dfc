#include "statkern/resampling/weights/weighted_statistic.hpp"

#include <utility>

#include "statkern/resampling/weights/weight_source.hpp"

namespace statkern::resampling {

Engine WeightedStatistic::engine(const Scheme& scheme, Checkpoint& checkpoint) const {
  Preparation preparation = prepare(checkpoint);
  auto run = [scheme, plan = CountPlan(scheme.rows, scheme.draws),
              start_batch = std::move(preparation.start_batch)](const Batch& batch,
                                                                Checkpoint& check) {
    WeightSource weights(scheme, plan);
    const Evaluate evaluate = start_batch();
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      const std::size_t size = weights.draw(batch.generator(replicate), check);
      evaluate(weights.counts(), size, batch.row(replicate), check);
      batch.sizes[replicate] = static_cast<double>(size);
    }
  };
  return {.run = std::move(run),
          .nanoseconds_per_replicate = preparation.nanoseconds_per_replicate};
}

}  // namespace statkern::resampling
