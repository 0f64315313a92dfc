// Names a native statistic.
#pragma once

#include <cstdint>
#include <vector>

namespace statkern::resampling {

enum class StatisticKind : std::uint8_t {
  // Functions of sums, of each column.
  mean,
  sum,
  variance,
  standard_deviation,
  // Functions of sums, of column j with column k + j in a table of 2k columns.
  ratio,
  correlation,
  weighted_mean,
  // Functions of the sorted values of each column.
  quantile,
  trimmed_mean,
};

struct Statistic {
  StatisticKind kind = StatisticKind::mean;

  // The probabilities of a quantile, whose outputs run through the columns for each in turn; or the
  // one proportion that a trimmed mean cuts from each end.
  std::vector<double> parameters;
};

}  // namespace statkern::resampling
