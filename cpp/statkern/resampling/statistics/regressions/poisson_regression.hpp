// The coefficients of a Poisson regression with the logarithmic link, by maximum likelihood. The
// response need not be whole, since the estimate is consistent wherever the mean is log-linear.
#pragma once

#include <cmath>

#include "statkern/core/sorting/selection.hpp"
#include "statkern/resampling/regression/generalised_linear.hpp"

namespace statkern::resampling {

class PoissonRegression final : public GeneralisedLinear {
 public:
  PoissonRegression(const Statistic& statistic, const Table& table, Checkpoint& checkpoint)
      : GeneralisedLinear(statistic, table, over_their_mean(table, checkpoint),
                          "some counts of zero are predicted perfectly", checkpoint) {}

 private:
  static Response over_their_mean(const Table& table, Checkpoint& checkpoint) {
    std::vector<double> counts = copy_column(table.columns[0], table.rows, checkpoint);
    const auto rows = static_cast<double>(table.rows);
    double mean = 0;
    checkpoint.for_each(table.rows, [&](std::size_t row) { mean += counts[row] / rows; });
    if (mean == 0) mean = 1;
    checkpoint.for_each(table.rows, [&](std::size_t row) { counts[row] /= mean; });
    return {active_loops<ScoreLoops>().poisson, std::move(counts), -std::log(mean)};
  }
};

}  // namespace statkern::resampling
