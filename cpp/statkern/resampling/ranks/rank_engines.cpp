#include "statkern/resampling/ranks/rank_engines.hpp"

#include <memory>
#include <utility>
#include <vector>

#include "statkern/core/sorting/sorted_column.hpp"
#include "statkern/resampling/schemes/row_sampler.hpp"
#include "statkern/resampling/statistics/order_formula.hpp"
#include "statkern/resampling/weights/count_plan.hpp"

namespace statkern::resampling {
namespace {

// Draws how often each row appears, under any scheme. In all of them a count has a mean of at most
// two and a binomial tail, so it fits a byte.
class RowCounter {
 public:
  RowCounter(const Scheme& scheme, const CountPlan& plan)
      : scheme_(&scheme),
        plan_(&plan),
        sampler_(scheme),
        counts_(std::make_unique_for_overwrite<std::uint8_t[]>(scheme.rows + kWideBytes)) {}

  // Returns the size of the resample.
  std::size_t draw(Generator& generator, Checkpoint& checkpoint) {
    std::uint8_t* const counts = counts_.get();
    if (scheme_->kind == SchemeKind::with_replacement) {
      plan_->draw_all(generator, {counts, scheme_->rows + kWideBytes}, checkpoint);
      return scheme_->draws;
    }
    const std::span rows = sampler_.draw(generator.scalar, checkpoint);
    checkpoint.for_each(scheme_->rows, [counts](std::size_t row) { counts[row] = 0; });
    checkpoint.for_each(rows.size(), [counts, rows](std::size_t i) { ++counts[rows[i]]; });
    return rows.size();
  }

  // Writes the counts of `rows`, in that order.
  void reorder(std::span<const std::size_t> rows, std::uint8_t* out, Checkpoint& checkpoint) const {
    checkpoint.for_each(rows.size(), [counts = counts_.get(), rows, out](std::size_t i) {
      out[i] = counts[rows[i]];
    });
  }

 private:
  const Scheme* scheme_;
  const CountPlan* plan_;
  RowSampler sampler_;
  std::unique_ptr<std::uint8_t[]> counts_;
};

}  // namespace

Engine counted_ranks(const Statistic& statistic, const Table& table, const Scheme& scheme,
                     Checkpoint& checkpoint) {
  std::vector<SortedColumn> sorted;
  sorted.reserve(table.columns.size());
  for (const Column column : table.columns) {
    sorted.push_back(sort_column(column, table.rows, checkpoint));
  }
  auto run = [statistic, scheme, plan = CountPlan(scheme.rows, scheme.draws),
              columns = std::move(sorted)](const Batch& batch, Checkpoint& check) {
    RowCounter counter(scheme, plan);
    const auto counts = std::make_unique_for_overwrite<std::uint8_t[]>(scheme.rows);
    std::vector<double> results(statistic.parameters.size());
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      const std::size_t size = counter.draw(batch.generator(replicate), check);
      const OrderFormula formula(statistic, size);
      for (std::size_t column = 0; column < columns.size(); ++column) {
        counter.reorder(columns[column].rows, counts.get(), check);
        formula.from_counts(columns[column].values, {counts.get(), scheme.rows}, results, check);
        store_column(results, column, batch.row(replicate));
      }
      batch.sizes[replicate] = static_cast<double>(size);
    }
  };
  const auto work = static_cast<double>(table.rows * table.columns.size());
  return {.run = std::move(run), .nanoseconds_per_replicate = 200 + (2 * work)};
}

Engine listed_ranks(const Statistic& statistic, const Table& table, const Scheme& scheme) {
  auto run = [statistic, table, scheme](const Batch& batch, Checkpoint& checkpoint) {
    RowSampler sampler(scheme);
    std::vector<double> values;
    std::vector<double> results(statistic.parameters.size());
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      const std::span rows = sampler.draw(batch.generator(replicate).scalar, checkpoint);
      const OrderFormula formula(statistic, rows.size());
      for (std::size_t column = 0; column < table.columns.size(); ++column) {
        gather(table.columns[column], rows, values, checkpoint);
        formula.from_values(values, results, checkpoint);
        store_column(results, column, batch.row(replicate));
      }
      batch.sizes[replicate] = static_cast<double>(rows.size());
    }
  };
  const auto work = static_cast<double>(scheme.draws * table.columns.size());
  return {.run = std::move(run), .nanoseconds_per_replicate = 200 + (15 * work)};
}

}  // namespace statkern::resampling
