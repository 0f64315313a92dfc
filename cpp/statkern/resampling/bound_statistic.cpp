#include "statkern/resampling/bound_statistic.hpp"

#include <stdexcept>

#include "statkern/core/require.hpp"
#include "statkern/resampling/domains.hpp"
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
  if (traits.bind != nullptr) return traits.bind(statistic, table, checkpoint);
  return std::make_unique<OfSums>(std::span(&statistic, 1), table, outline_of(table, checkpoint),
                                  checkpoint);
}

std::unique_ptr<BoundStatistic> check_and_bind(const Statistic& statistic, const Table& table,
                                               Checkpoint& checkpoint) {
  check_domains(statistic.traits(), table, nullptr, checkpoint);
  auto bound = bind_statistic(statistic, table, checkpoint);
  if (const std::string fault = bound->fault(); !fault.empty()) throw std::domain_error(fault);
  return bound;
}

}  // namespace statkern::resampling
