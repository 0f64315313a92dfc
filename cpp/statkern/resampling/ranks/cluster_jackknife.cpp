#include "statkern/resampling/ranks/cluster_jackknife.hpp"

#include <algorithm>
#include <vector>

#include "statkern/core/sorting/sorted_column.hpp"
#include "statkern/resampling/statistics/order_formula.hpp"

namespace statkern::resampling {
namespace {

// Sorted values, less their median, from which some positions can be taken away.
class SortedSample {
 public:
  SortedSample(std::vector<double> values, Checkpoint& checkpoint)
      : values_(std::move(values)), totals_(values_.size() + 1) {
    const std::size_t middle = values_.size() / 2;
    median_ = values_[middle];
    checkpoint.for_each(values_.size(), [&](std::size_t i) { values_[i] -= median_; });
    // Totalled outward from the middle, so that an outlier touches no total nearer than itself.
    checkpoint.for_each(values_.size() - middle, [&](std::size_t i) {
      totals_[middle + i + 1] = totals_[middle + i] + values_[middle + i];
      if (i < middle) totals_[middle - i - 1] = totals_[middle - i] - values_[middle - i - 1];
    });
  }

  [[nodiscard]] double median() const { return median_; }

  // `removed` holds ascending positions.
  void evaluate(const Statistic& statistic, std::span<const std::size_t> removed,
                std::span<double> out) const {
    const OrderFormula formula(statistic, values_.size() - removed.size());
    const std::span ranks = formula.ranks();
    if (statistic.kind == StatisticKind::quantile) {
      std::vector<double> ranked(ranks.size());
      std::ranges::transform(ranks, ranked.begin(),
                             [&](std::size_t rank) { return values_[position_of(rank, removed)]; });
      formula.from_ranked(ranked, out);
      return;
    }
    const std::size_t first = position_of(ranks.front(), removed);
    const std::size_t last = position_of(ranks.back(), removed);
    double sum = totals_[last + 1] - totals_[first];
    for (const std::size_t position : removed) {
      if (first < position && position < last) sum -= values_[position];
    }
    out[0] = sum / static_cast<double>(ranks.back() - ranks.front() + 1);
  }

 private:
  static std::size_t position_of(std::size_t rank, std::span<const std::size_t> removed) {
    for (const std::size_t position : removed) rank += position <= rank ? 1 : 0;
    return rank;
  }

  std::vector<double> values_;
  std::vector<double> totals_;
  double median_;
};

}  // namespace

void leave_clusters_out(const Statistic& statistic, const Table& table, const Grouping& clusters,
                        const LeftOutSink& sink, Checkpoint& checkpoint) {
  std::vector<std::size_t> position_of_row(table.rows);
  std::vector<std::size_t> removed;
  std::vector<double> results(statistic.parameters.size());
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    SortedColumn sorted = sort_column(table.columns[column], table.rows, checkpoint);
    checkpoint.for_each(table.rows, [&](std::size_t i) { position_of_row[sorted.rows[i]] = i; });
    const SortedSample sample(std::move(sorted.values), checkpoint);

    for (std::size_t cluster = 0; cluster < clusters.size(); ++cluster) {
      removed.clear();
      for (const std::size_t row : clusters.members(cluster))
        removed.push_back(position_of_row[row]);
      std::ranges::sort(removed, checked_less(checkpoint));
      sample.evaluate(statistic, removed, results);
      for (std::size_t i = 0; i < results.size(); ++i) {
        sink({.output = (i * table.columns.size()) + column,
              .first = cluster,
              .offset = sample.median(),
              .values = {&results[i], 1}});
      }
      checkpoint.pass(100);
    }
  }
}

}  // namespace statkern::resampling
