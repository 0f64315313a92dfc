#include "statkern/changepoint/diagnostics/subgroups.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "statkern/changepoint/diagnostics/spreads.hpp"
#include "statkern/core/numerics/normal_scores.hpp"

namespace statkern::changepoint {
namespace {

// Of a column's deviations from the mean of each row, in units of that row's, so that a change in
// the variance leaves them alike.
struct Deviations {
  double mean = 0;
  double squares = 0;  // About that mean.
  double steps = 0;    // The squares of those from row to row.
  double last = 0;
};

bool means_differ(const std::vector<Deviations>& columns, double rows) {
  double between = 0;
  double within = 0;
  double largest = 0;
  for (const Deviations& deviations : columns) {
    between += rows * deviations.mean * deviations.mean;
    within += deviations.squares;
    largest = std::max(largest, deviations.mean * deviations.mean);
  }
  const auto freedom = static_cast<double>(columns.size() - 1);
  if (!(largest > 0.25 * within / (freedom * (rows - 1))) || !std::isfinite(between)) return false;
  return within == 0 || normal_score_of_f(between, freedom, within, freedom * (rows - 1)) > 3.5;
}

// By von Neumann's ratio.
bool one_drifts_from_the_rest(const std::vector<Deviations>& columns, double rows) {
  const double least = std::max(0.4, 4.5 / std::sqrt(rows));
  return std::ranges::any_of(columns, [&](const Deviations& deviations) {
    return deviations.steps < 2 * (1 - least) * deviations.squares;
  });
}

}  // namespace

bool columns_differ(const Table& table, Checkpoint& checkpoint) {
  const std::size_t width = table.columns.size();
  std::vector<Deviations> columns(width);
  std::vector<Spread> spreads(width);
  double rows = 0;
  for (std::size_t row = 0, last = 0; row < table.rows; ++row) {
    checkpoint.pass(12 * width);
    const double first = table.columns[0][row];
    double shift = 0;
    for (const Column& column : table.columns) shift += column[row] - first;
    shift /= static_cast<double>(width);
    if (std::isnan(shift)) continue;
    rows += 1;
    double size = 0;
    for (const Column& column : table.columns) size += std::abs(column[row] - first - shift);
    for (std::size_t j = 0; j < width; ++j) {
      Deviations& deviations = columns[j];
      const double deviation = size > 0 ? (table.columns[j][row] - first - shift) / size : 0;
      const double miss = deviation - deviations.mean;
      deviations.mean += miss / rows;
      deviations.squares += miss * (deviation - deviations.mean);
      if (rows > 1) {
        deviations.steps += (deviation - deviations.last) * (deviation - deviations.last);
        spreads[j].add(std::abs(table.columns[j][row] - table.columns[j][last]));
      }
      deviations.last = deviation;
    }
    last = row;
  }
  if (width < 2 || rows < 3) return false;
  return means_differ(columns, rows) || spreads_differ(spreads) ||
         one_drifts_from_the_rest(columns, rows);
}

}  // namespace statkern::changepoint
