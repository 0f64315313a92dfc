#include "statkern/resampling/estimator.hpp"

#include "statkern/resampling/moment_estimator.hpp"
#include "statkern/resampling/order_estimator.hpp"

namespace statkern::resampling {

std::size_t count_outputs(const Statistic& statistic, std::size_t columns) {
  switch (statistic.kind) {
    case StatisticKind::ratio:
    case StatisticKind::correlation:
    case StatisticKind::weighted_mean:
      return columns / 2;
    case StatisticKind::quantile:
      return columns * statistic.parameters.size();
    default:
      return columns;
  }
}

std::unique_ptr<Estimator> make_estimator(const Statistic& statistic, const Table& table,
                                          Checkpoint& checkpoint) {
  if (statistic.kind == StatisticKind::quantile || statistic.kind == StatisticKind::trimmed_mean) {
    return std::make_unique<OrderEstimator>(statistic, table);
  }
  return std::make_unique<MomentEstimator>(std::vector{statistic.kind}, table, checkpoint);
}

}  // namespace statkern::resampling
