#include "statkern/resampling/statistics/bound_statistic.hpp"

#include <stdexcept>

#include "statkern/resampling/ranks/order_statistic.hpp"
#include "statkern/resampling/statistics/compiled.hpp"
#include "statkern/resampling/sums/of_sums.hpp"

namespace statkern::resampling {

void BoundStatistic::leave_one_out(const LeftOutSink& /*sink*/, Checkpoint& /*checkpoint*/) const {
  throw std::logic_error("this statistic has no jackknife in closed form");
}

void BoundStatistic::leave_cluster_out(const Grouping& /*clusters*/, const LeftOutSink& sink,
                                       Checkpoint& checkpoint) const {
  BoundStatistic::leave_one_out(sink, checkpoint);
}

std::size_t count_outputs(const Statistic& statistic, std::size_t columns) {
  switch (statistic.kind) {
    case StatisticKind::ratio:
    case StatisticKind::correlation:
    case StatisticKind::weighted_mean:
      return columns / 2;
    case StatisticKind::quantile:
      return columns * statistic.parameters.size();
    case StatisticKind::compiled:
      return statistic.function.outputs * (statistic.function.takes_table ? 1 : columns);
    default:
      return columns;
  }
}

std::unique_ptr<BoundStatistic> bind_statistic(const Statistic& statistic, const Table& table,
                                               Checkpoint& checkpoint) {
  if (statistic.kind == StatisticKind::compiled) {
    return std::make_unique<Compiled>(statistic.function, table);
  }
  if (statistic.kind == StatisticKind::quantile || statistic.kind == StatisticKind::trimmed_mean) {
    return std::make_unique<OrderStatistic>(statistic, table);
  }
  return std::make_unique<OfSums>(std::vector{statistic.kind}, table,
                                  outline_of(table, checkpoint));
}

}  // namespace statkern::resampling
