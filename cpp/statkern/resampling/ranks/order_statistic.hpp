// Statistics of sorted values: quantiles, extremes and trimmed means.
#pragma once

#include <utility>

#include "statkern/resampling/statistics/bound_statistic.hpp"

namespace statkern::resampling {

class OrderStatistic final : public BoundStatistic {
 public:
  OrderStatistic(Statistic statistic, Table table)
      : statistic_(std::move(statistic)), table_(std::move(table)) {}

  void estimate(std::span<double> out, Checkpoint& checkpoint) const override;
  void leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const override;
  void leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                         Checkpoint& checkpoint) const override;
  [[nodiscard]] Engine engine(const Scheme& scheme, Checkpoint& checkpoint) const override;

 private:
  Statistic statistic_;
  Table table_;
};

}  // namespace statkern::resampling
