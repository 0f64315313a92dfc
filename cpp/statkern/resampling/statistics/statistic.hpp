// Names a native statistic, or holds a compiled one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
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
  // The caller's own.
  compiled,
};

struct CompiledFunction {
  // Gets a row-major copy of the rows, which it may change. It is called from many threads at once,
  // and fails by throwing.
  std::function<void(std::span<double> values, std::size_t rows, std::span<double> out)> call;
  std::size_t outputs = 1;   // Of one call.
  bool takes_table = false;  // Otherwise it gets each column in turn, as a quantile does.
};

struct Statistic {
  StatisticKind kind = StatisticKind::mean;

  // The probabilities of a quantile, whose outputs run through the columns for each in turn; or the
  // one proportion that a trimmed mean cuts from each end.
  std::vector<double> parameters;

  CompiledFunction function;
};

}  // namespace statkern::resampling
