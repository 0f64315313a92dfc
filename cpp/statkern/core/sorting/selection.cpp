#include "statkern/core/sorting/selection.hpp"

#include <array>
#include <cmath>
#include <iterator>
#include <limits>
#include <utility>

#include "statkern/core/buffers.hpp"

namespace statkern {
namespace {

auto iterator_at(std::span<double> values, std::size_t position) {
  return std::next(values.begin(), static_cast<std::ptrdiff_t>(position));
}

// Moves to the front the values on the near side of a bound, without a branch for each. Returns how
// many those are.
template <class IsNear>
std::size_t move_to_front(std::span<double> values, IsNear is_near, Checkpoint& checkpoint) {
  std::size_t count = 0;
  checkpoint.for_each(values.size(), [&](std::size_t i) {
    const double value = values[i];
    values[i] = std::exchange(values[count], value);
    count += is_near(value) ? 1U : 0U;
  });
  return count;
}

// Gathers a narrow band of values, with all smaller ones before it and all larger ones after. Its
// bounds come from a sample, and nearly always hold the value at `rank` (Floyd & Rivest 1975).
Range gather_band(std::span<double> values, std::size_t rank, Checkpoint& checkpoint) {
  const std::size_t step = values.size() < 50'000 ? 16 : 64;
  const std::span sample = values.first(values.size() / step);
  checkpoint.for_each(sample.size(),
                      [=](std::size_t i) { std::swap(sample[i], values[i * step]); });
  const double share = static_cast<double>(rank) / static_cast<double>(values.size());
  const double expected = share * static_cast<double>(sample.size());
  const double margin = 2.5 * std::sqrt(expected * (1 - share)) + 1;
  const std::array bounds{static_cast<std::size_t>(std::max(expected - margin, 0.0)),
                          std::min(static_cast<std::size_t>(expected + margin), sample.size() - 1)};
  place_ranks(sample, bounds, checkpoint);
  const double infinity = std::numeric_limits<double>::infinity();
  const double low = bounds[0] == 0 ? -infinity : sample[bounds[0]];
  const double high = bounds[1] == sample.size() - 1 ? infinity : sample[bounds[1]];

  const auto is_below = [low](double value) { return value < low; };
  const auto is_not_above = [high](double value) { return value <= high; };
  // The second pass is over the shorter side.
  if (share < 0.5) {
    const std::size_t end = move_to_front(values, is_not_above, checkpoint);
    const std::size_t first = move_to_front(values.first(end), is_below, checkpoint);
    return {first, end - first};
  }
  const std::size_t first = move_to_front(values, is_below, checkpoint);
  return {first, move_to_front(values.subspan(first), is_not_above, checkpoint)};
}

// Puts the value at `rank` in its place.
Range place_one(std::span<double> values, std::size_t rank, Checkpoint& checkpoint) {
  if (rank == 0) {
    std::iter_swap(values.begin(), std::ranges::min_element(values, checked_less(checkpoint)));
  } else {
    std::nth_element(values.begin(), iterator_at(values, rank), values.end(),
                     checked_less(checkpoint));
  }
  return {rank, 1};
}

// Of the `ranks`, it places those in `part`. Ties or an unlucky sample can leave a band wide, so
// only so many `bands` are tried before the standard selection takes over.
void place_ranks_within(std::span<double> values, Range part, std::span<const std::size_t> ranks,
                        int bands, Checkpoint& checkpoint) {
  constexpr std::size_t kLeastSampled = 512;
  ranks = {std::ranges::lower_bound(ranks, part.first),
           std::ranges::lower_bound(ranks, part.end())};
  if (ranks.empty() || part.size == 1) return;
  const std::span some = values.subspan(part.first, part.size);
  const std::size_t rank = ranks[(ranks.size() - 1) / 2] - part.first;
  const Range band = bands > 0 && part.size >= kLeastSampled ? gather_band(some, rank, checkpoint)
                                                             : place_one(some, rank, checkpoint);
  for (const Range next : {Range{0, band.first}, band, Range{band.end(), part.size - band.end()}}) {
    place_ranks_within(values, {part.first + next.first, next.size}, ranks,
                       next.size == part.size ? 0 : bands - 1, checkpoint);
  }
}

}  // namespace

std::vector<double> copy_column(Column column, std::size_t rows, Checkpoint& checkpoint) {
  std::vector<double> values;
  grow(values, rows, checkpoint);
  checkpoint.for_each(rows, [=, out = values.data()](std::size_t row) { out[row] = column[row]; });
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
  constexpr int kMostBands = 12;
  place_ranks_within(values, {0, values.size()}, ranks, kMostBands, checkpoint);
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
