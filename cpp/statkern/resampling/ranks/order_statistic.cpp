#include "statkern/resampling/ranks/order_statistic.hpp"

#include <algorithm>
#include <vector>

#include "statkern/core/buffers.hpp"
#include "statkern/core/sorting/selection.hpp"
#include "statkern/resampling/ranks/rank_engines.hpp"

namespace statkern::resampling {

const std::vector<SortedColumn>& OrderStatistic::sorted(Checkpoint& checkpoint) const {
  const std::scoped_lock lock(sorting_);
  while (sorted_.size() < table_.columns.size())
    sorted_.push_back(sort_column(table_.columns[sorted_.size()], table_.rows, checkpoint));
  return sorted_;
}

void OrderStatistic::estimate(std::span<double> out, Checkpoint& checkpoint) const {
  const auto of_all = formula(table_.rows);
  std::vector<double> results(results_);
  for (std::size_t column = 0; column < table_.columns.size(); ++column) {
    std::vector<double> values = copy_column(table_.columns[column], table_.rows, checkpoint);
    of_all->from_values(values, results, checkpoint);
    store_column(results, column, out);
  }
}

void OrderStatistic::leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const {
  constexpr std::size_t kRowsAtOnce = 512;
  const auto of_others = formula(table_.rows - 1);
  const std::size_t columns = table_.columns.size();
  std::vector<double> chunk;
  for (std::size_t output = 0; output < outputs(); ++output) {
    const Column column = table_.columns[output % columns];
    std::vector<double> values = copy_column(column, table_.rows, checkpoint);
    const auto without = of_others->without_one(values, output / columns, checkpoint);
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
  const std::vector cluster_of_row = clusters.group_of_each_row(checkpoint);
  std::vector<std::size_t> positions;  // Ascending, for each cluster in turn.
  grow(positions, table_.rows, checkpoint);
  std::vector<double> results(results_);
  for (std::size_t column = 0; column < table_.columns.size(); ++column) {
    const SortedColumn& ascending = sorted(checkpoint)[column];
    std::vector<std::size_t> ends = clusters.ends;
    checkpoint.for_each(table_.rows, [&](std::size_t i) {
      const std::size_t position = table_.rows - 1 - i;
      positions[--ends[cluster_of_row[ascending.rows[position]]]] = position;
    });
    const SortedSample sample(ascending.values, queries().has_sums, checkpoint);

    for (std::size_t cluster = 0; cluster < clusters.size(); ++cluster) {
      const std::span removed =
          std::span(positions).subspan(ends[cluster], clusters.range(cluster).size);
      formula(table_.rows - removed.size())->from_remainder(sample, removed, results);
      for (std::size_t i = 0; i < results.size(); ++i) {
        sink({.output = (i * table_.columns.size()) + column,
              .first = cluster,
              .offset = sample.median(),
              .values = {&results[i], 1}});
      }
      checkpoint.pass(100 + removed.size());
    }
  }
}

WeightedStatistic::Preparation OrderStatistic::prepare(const WeightSource& source,
                                                       Checkpoint& checkpoint) const {
  return counted_ranks(*this, source, checkpoint);
}

std::shared_ptr<const Reweighing> OrderStatistic::reweigh(const RealTile& /*data*/,
                                                          Checkpoint& checkpoint) const {
  return reweighed_ranks(*this, checkpoint);
}

Engine OrderStatistic::engine(const Scheme& scheme, Checkpoint& checkpoint) const {
  return scheme.is_sparse() ? listed_ranks(*this, scheme)
                            : WeightedStatistic::engine(scheme, checkpoint);
}

}  // namespace statkern::resampling
