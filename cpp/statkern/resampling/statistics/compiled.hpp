// A function of the caller's, which gets a copy of each resample. O(n) a replicate, and one call.
#pragma once

#include <utility>
#include <vector>

#include "statkern/resampling/bound_statistic.hpp"

namespace statkern::resampling {

class Compiled final : public BoundStatistic {
 public:
  Compiled(const Statistic& statistic, Table table)
      : function_(statistic.function), table_(std::move(table)) {}

  [[nodiscard]] std::size_t outputs() const override {
    return function_.outputs * (function_.takes_table ? 1 : table_.columns.size());
  }

  void estimate(std::span<double> out, Checkpoint& checkpoint) const override;
  [[nodiscard]] Engine engine(const Scheme& scheme, Checkpoint& checkpoint) const override;

 private:
  // The statistic of so many rows, for each of which for_rows(take) calls take(i, row). `copy` is
  // working memory.
  template <class ForRows>
  void evaluate(std::size_t rows, ForRows for_rows, std::vector<double>& copy,
                std::span<double> out, Checkpoint& checkpoint) const;

  CompiledFunction function_;
  Table table_;
};

}  // namespace statkern::resampling
