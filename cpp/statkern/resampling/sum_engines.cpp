#include "statkern/resampling/sum_engines.hpp"

#include "statkern/resampling/counted_sums.hpp"
#include "statkern/resampling/tallied_sums.hpp"

namespace statkern::resampling {

Engine make_sum_engine(const FeatureTable& table, Checkpoint& checkpoint) {
  if (auto tallied = tallied_sums(table, table.rows, checkpoint)) return *std::move(tallied);
  return counted_sums(table, table.rows);
}

}  // namespace statkern::resampling
