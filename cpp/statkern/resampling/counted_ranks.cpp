#include "statkern/resampling/counted_ranks.hpp"

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "statkern/resampling/count_plan.hpp"
#include "statkern/resampling/order_formula.hpp"

namespace statkern::resampling {
namespace {

struct SortedColumn {
  std::vector<double> values;
  std::vector<std::size_t> rows;  // Where each value came from.
};

SortedColumn sort_column(Column column, std::size_t rows, Checkpoint& checkpoint) {
  std::vector<std::pair<double, std::size_t>> pairs;
  pairs.reserve(rows);
  checkpoint.for_each(rows, [&](std::size_t row) { pairs.emplace_back(column[row], row); });
  std::ranges::sort(pairs, checked_less(checkpoint));

  SortedColumn sorted;
  sorted.values.reserve(rows);
  sorted.rows.reserve(rows);
  checkpoint.for_each(rows, [&](std::size_t rank) {
    sorted.values.push_back(pairs[rank].first);
    sorted.rows.push_back(pairs[rank].second);
  });
  return sorted;
}

}  // namespace

Engine counted_ranks(const Statistic& statistic, const Table& table, Checkpoint& checkpoint) {
  const std::size_t rows = table.rows;
  std::vector<SortedColumn> sorted;
  sorted.reserve(table.columns.size());
  for (const Column column : table.columns) sorted.push_back(sort_column(column, rows, checkpoint));

  auto run = [statistic, rows, plan = CountPlan(rows, rows), columns = std::move(sorted)](
                 const Batch& batch, Checkpoint& check) {
    const OrderFormula formula(statistic, rows);
    const auto by_row = std::make_unique_for_overwrite<std::uint8_t[]>(rows + kWideBytes);
    const auto by_rank = std::make_unique_for_overwrite<std::uint8_t[]>(rows);
    std::vector<double> results(statistic.parameters.size());
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      plan.draw_all(batch.generator(replicate), {by_row.get(), rows + kWideBytes}, check);
      for (std::size_t column = 0; column < columns.size(); ++column) {
        check.for_each(
            rows, [from = by_row.get(), to = by_rank.get(), row_of = columns[column].rows.data()](
                      std::size_t rank) { to[rank] = from[row_of[rank]]; });
        formula.from_counts(columns[column].values, {by_rank.get(), rows}, results, check);
        for (std::size_t i = 0; i < results.size(); ++i) {
          batch.row(replicate)[(i * columns.size()) + column] = results[i];
        }
      }
    }
  };
  return {
      .run = std::move(run),
      .nanoseconds_per_replicate = 200 + (2 * static_cast<double>(rows * table.columns.size()))};
}

}  // namespace statkern::resampling
