#include "statkern/core/sorting/selection.hpp"

#include <array>
#include <cmath>
#include <iterator>

namespace statkern {
namespace {

auto iterator_at(std::span<double> values, std::size_t position) {
  return std::next(values.begin(), static_cast<std::ptrdiff_t>(position));
}

void place_ranks_within(std::span<double> values, std::size_t first, std::size_t end,
                        std::span<const std::size_t> ranks, Checkpoint& checkpoint) {
  if (ranks.empty()) return;
  const std::size_t middle = (ranks.size() - 1) / 2;
  const std::size_t rank = ranks[middle];
  const auto from = iterator_at(values, first);
  const auto to = iterator_at(values, end);
  if (rank == first && rank < end) {
    std::iter_swap(from, std::min_element(from, to, checked_less(checkpoint)));
  } else if (first < rank && rank < end) {  // Else it is a repeat, and in place already.
    std::nth_element(from, iterator_at(values, rank), to, checked_less(checkpoint));
  }
  place_ranks_within(values, first, std::max(first, rank), ranks.first(middle), checkpoint);
  place_ranks_within(values, std::min(end, rank + 1), end, ranks.subspan(middle + 1), checkpoint);
}

}  // namespace

std::vector<double> copy_column(Column column, std::size_t rows, Checkpoint& checkpoint) {
  std::vector<double> values;
  values.reserve(rows);
  checkpoint.for_each(rows, [&](std::size_t row) { values.push_back(column[row]); });
  return values;
}

void gather(Column column, std::span<const std::size_t> rows, std::vector<double>& out,
            Checkpoint& checkpoint) {
  out.clear();
  out.reserve(rows.size());
  checkpoint.for_each(rows.size(), [&](std::size_t i) { out.push_back(column[rows[i]]); });
}

Table gather(const Table& table, std::span<const std::size_t> rows,
             std::vector<std::vector<double>>& storage, Checkpoint& checkpoint) {
  storage.resize(table.columns.size());
  Table gathered{.columns = {}, .rows = rows.size()};
  for (std::size_t j = 0; j < storage.size(); ++j) {
    gather(table.columns[j], rows, storage[j], checkpoint);
    gathered.columns.emplace_back(storage[j].data());
  }
  return gathered;
}

void place_ranks(std::span<double> values, std::span<const std::size_t> ranks,
                 Checkpoint& checkpoint) {
  place_ranks_within(values, 0, values.size(), ranks, checkpoint);
}

void sort_window(std::span<double> values, Range window, Checkpoint& checkpoint) {
  place_ranks(values, std::array{window.first, window.end() - 1}, checkpoint);
  std::sort(iterator_at(values, window.first), iterator_at(values, window.end()),
            checked_less(checkpoint));
}

QuantilePosition::QuantilePosition(double probability, std::size_t size) {
  const double position = probability * static_cast<double>(size - 1);
  lower = static_cast<std::size_t>(position);
  fraction = position - std::floor(position);
  upper = fraction > 0 ? lower + 1 : lower;
}

double QuantilePosition::interpolate(double lower_value, double upper_value) const {
  if (std::isinf(lower_value)) return lower_value;
  if (std::isinf(upper_value)) return upper_value;
  return std::lerp(lower_value, upper_value, fraction);
}

double select_quantile(std::span<double> values, double probability, Checkpoint& checkpoint) {
  const QuantilePosition position(probability, values.size());
  place_ranks(values, std::array{position.lower, position.upper}, checkpoint);
  return position.interpolate(values[position.lower], values[position.upper]);
}

}  // namespace statkern
