#include "statkern/resampling/sums/features.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "statkern/core/numerics/scaling.hpp"

namespace statkern::resampling {
namespace {

// Stores value(j, row) as feature j.
template <class Value>
FeatureTable store(std::size_t width, std::size_t rows, Checkpoint& checkpoint, Value value) {
  const auto storage = std::make_shared<std::vector<std::vector<double>>>(width);
  FeatureTable table{.features = {}, .rows = rows, .storage = storage};
  for (std::size_t j = 0; j < width; ++j) {
    std::vector<double>& values = (*storage)[j];
    values.reserve(rows);
    checkpoint.for_each(rows, [&](std::size_t row) { values.push_back(value(j, row)); });
    table.features.push_back({Factor(Column(values.data()))});
  }
  return table;
}

}  // namespace

Outline outline_of(const Table& table, Checkpoint& checkpoint) {
  Outline outline{.columns = {}, .rows = table.rows};
  for (const Column column : table.columns) {
    // From both ends at once, since each comparison waits for the one before it.
    std::array lowest{column[0], column[0]};
    std::array highest = lowest;
    checkpoint.for_each((table.rows + 1) / 2, [&](std::size_t row) {
      const std::array values{column[row], column[table.rows - 1 - row]};
      lowest = {std::min(lowest[0], values[0]), std::min(lowest[1], values[1])};
      highest = {std::max(highest[0], values[0]), std::max(highest[1], values[1])};
    });
    const double middle = typical_value(table.rows, [&](std::size_t row) { return column[row]; });
    outline.columns.push_back({std::ranges::min(lowest), std::ranges::max(highest), middle});
  }
  return outline;
}

Factor::Factor(Column column, const Extent& extent, Centring centring) : column_(column) {
  const auto [lowest, highest, middle] = extent;
  if (centring == Centring::toward_zero) centre_ = std::max(lowest, std::min(0.0, highest));
  if (centring == Centring::middle) centre_ = middle;

  exponent_ = binary_exponent(std::max(highest - centre_, centre_ - lowest));
  scale_ = std::ldexp(1.0, -exponent_);
  scaled_centre_ = centre_ * scale_;
}

void Feature::fill(std::size_t first_row, std::span<double> out) const {
  // A copy cannot alias `out`, which lets the loop be vectorised.
  const Feature feature = *this;
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = feature[first_row + i];
}

double Feature::sum(std::span<const std::size_t> rows, Checkpoint& checkpoint) const {
  // In two stages, to keep the rounding of a long sum small.
  constexpr std::size_t kStage = 512;
  double total = 0;
  for (std::size_t start = 0; start < rows.size(); start += kStage) {
    const std::span stage = rows.subspan(start, std::min(kStage, rows.size() - start));
    double subtotal = 0;
    for (const std::size_t row : stage) subtotal += (*this)[row];
    total += subtotal;
    checkpoint.pass(stage.size());
  }
  return total;
}

FeatureTable select_rows(const FeatureTable& table, std::span<const std::size_t> rows,
                         Checkpoint& checkpoint) {
  return store(table.features.size(), rows.size(), checkpoint,
               [&](std::size_t j, std::size_t i) { return table.features[j][rows[i]]; });
}

FeatureTable total_by_group(const FeatureTable& table, const Grouping& groups,
                            Checkpoint& checkpoint) {
  const std::size_t width = table.features.size();
  return store(width + 1, groups.size(), checkpoint, [&](std::size_t j, std::size_t group) {
    const std::span members = groups.members(group);
    return j < width ? table.features[j].sum(members, checkpoint)
                     : static_cast<double>(members.size());
  });
}

}  // namespace statkern::resampling
