#include "statkern/resampling/ranks/order_statistic.hpp"

#include <algorithm>
#include <vector>

#include "statkern/resampling/ranks/beta_quantiles.hpp"
#include "statkern/resampling/ranks/cluster_jackknife.hpp"
#include "statkern/resampling/ranks/rank_engines.hpp"
#include "statkern/resampling/statistics/order_formula.hpp"

namespace statkern::resampling {

void OrderStatistic::estimate(std::span<double> out, Checkpoint& checkpoint) const {
  const OrderFormula formula(statistic_, table_.rows);
  const std::size_t columns = table_.columns.size();
  std::vector<double> results(statistic_.parameters.size());
  for (std::size_t column = 0; column < columns; ++column) {
    std::vector<double> values = copy_column(table_.columns[column], table_.rows, checkpoint);
    formula.from_values(values, results, checkpoint);
    store_column(results, column, out);
  }
}

void OrderStatistic::leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const {
  constexpr std::size_t kRowsAtOnce = 512;
  const OrderFormula formula(statistic_, table_.rows - 1);
  const std::size_t columns = table_.columns.size();
  std::vector<double> chunk;
  for (std::size_t output = 0; output < count_outputs(statistic_, columns); ++output) {
    const Column column = table_.columns[output % columns];
    std::vector<double> values = copy_column(column, table_.rows, checkpoint);
    const auto without = formula.without_one(values, output / columns, checkpoint);
    for (std::size_t first = 0; first < table_.rows; first += kRowsAtOnce) {
      chunk.resize(std::min(kRowsAtOnce, table_.rows - first));
      for (std::size_t i = 0; i < chunk.size(); ++i) chunk[i] = without.value(column[first + i]);
      sink({.output = output, .first = first, .offset = without.offset, .values = chunk});
      checkpoint.pass(chunk.size());
    }
  }
}

void OrderStatistic::leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                                       Checkpoint& checkpoint) const {
  leave_clusters_out(statistic_, table_, clusters, sink, checkpoint);
}

Engine OrderStatistic::engine(const Scheme& scheme, Checkpoint& checkpoint) const {
  // Several columns must share their rows, which drawing order statistics directly cannot give.
  if (statistic_.kind == StatisticKind::quantile && table_.columns.size() == 1 &&
      scheme.kind == SchemeKind::with_replacement) {
    return beta_quantiles(statistic_, table_, scheme.draws, checkpoint);
  }
  if (scheme.is_sparse()) return listed_ranks(statistic_, table_, scheme);
  return counted_ranks(statistic_, table_, scheme, checkpoint);
}

}  // namespace statkern::resampling
