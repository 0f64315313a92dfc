#include "statkern/resampling/weights/weighted_statistic.hpp"

#include <memory>
#include <utility>

namespace statkern::resampling {

Engine WeightedStatistic::engine(const Scheme& scheme, Checkpoint& checkpoint) const {
  const auto source = std::make_shared<const WeightSource>(scheme, checkpoint);
  Preparation preparation = prepare(*source, checkpoint);
  const double cost = preparation.nanoseconds_per_replicate;
  auto run = [source, prepared = std::move(preparation)](const Batch& batch, Checkpoint& check) {
    source->draw(batch, prepared.lanes, prepared.start_batch(), check);
  };
  return {.run = std::move(run), .nanoseconds_per_replicate = cost};
}

}  // namespace statkern::resampling
