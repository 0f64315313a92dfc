// Order statistics with each cluster left out in turn, in O(n log n) for all of them.
#pragma once

#include "statkern/resampling/statistics/bound_statistic.hpp"

namespace statkern::resampling {

void leave_clusters_out(const Statistic& statistic, const Table& table, const Grouping& clusters,
                        const LeftOutSink& sink, Checkpoint& checkpoint);

}  // namespace statkern::resampling
