#include "statkern/resampling/bound_statistic.hpp"

#include <stdexcept>

#include "statkern/core/require.hpp"
#include "statkern/resampling/sums/of_sums.hpp"

namespace statkern::resampling {

void BoundStatistic::leave_one_out(const LeftOutSink& /*sink*/, Checkpoint& /*checkpoint*/) const {
  throw std::logic_error("this statistic has no jackknife in closed form");
}

void BoundStatistic::leave_cluster_out(const Grouping& /*clusters*/, const LeftOutSink& sink,
                                       Checkpoint& checkpoint) const {
  BoundStatistic::leave_one_out(sink, checkpoint);
}

std::unique_ptr<BoundStatistic> bind_statistic(const Statistic& statistic, const Table& table,
                                               Checkpoint& checkpoint) {
  const StatisticTraits& traits = statistic.traits();
  require(table.columns.size() % traits.samples == 0,
          "A statistic of pairs needs an even number of columns.");
  if (traits.bind != nullptr) return traits.bind(statistic, table);
  return std::make_unique<OfSums>(std::span(&statistic.kind, 1), table,
                                  outline_of(table, checkpoint));
}

}  // namespace statkern::resampling
