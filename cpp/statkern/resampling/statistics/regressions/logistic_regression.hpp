// The coefficients of a logistic regression, by maximum likelihood.
#pragma once

#include "statkern/core/sorting/selection.hpp"
#include "statkern/resampling/regression/generalised_linear.hpp"

namespace statkern::resampling {

class LogisticRegression final : public GeneralisedLinear {
 public:
  LogisticRegression(const Statistic& statistic, const Table& table, Checkpoint& checkpoint)
      : GeneralisedLinear(statistic, table, signs_of(table, checkpoint),
                          "some outcomes are predicted perfectly", checkpoint) {}

 private:
  static Response signs_of(const Table& table, Checkpoint& checkpoint) {
    std::vector<double> signs = copy_column(table.columns[0], table.rows, checkpoint);
    checkpoint.for_each(table.rows, [&](std::size_t row) { signs[row] = signs[row] > 0 ? 1 : -1; });
    return {active_loops<ScoreLoops>().logistic, std::move(signs)};
  }
};

}  // namespace statkern::resampling
