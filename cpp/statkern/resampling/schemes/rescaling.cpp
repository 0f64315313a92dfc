#include "statkern/resampling/schemes/rescaling.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "statkern/core/sorting/selection.hpp"

namespace statkern::resampling {
namespace {

struct Population {
  std::span<const double> statistic;
  double rows;
};

void rescale_one(const Rescaling& rescaling, std::span<const double> estimate,
                 const Population& population, std::span<const double> values,
                 std::span<const double> sizes, std::span<double> out, Checkpoint& checkpoint) {
  // The sizes lie close together, so few powers need to be computed.
  std::array<double, 64> known_sizes{};
  std::array<double, 64> factors{};
  checkpoint.for_each(sizes.size(), [&, width = estimate.size()](std::size_t i) {
    const double size = sizes[i];
    const std::size_t slot = static_cast<std::size_t>(size) % factors.size();
    if (known_sizes[slot] != size) {
      const double effective =
          rescaling.with_replacement ? size : size / (1 - size / population.rows);
      known_sizes[slot] = size;
      factors[slot] = std::pow(effective / rescaling.rows, rescaling.rate);
    }
    const double factor = factors[slot];
    for (std::size_t j = 0; j < width; ++j) {
      out[(i * width) + j] =
          estimate[j] + (factor * (values[(i * width) + j] - population.statistic[j]));
    }
  });
}

std::vector<double> sorted_finite(Column column, std::size_t rows, Checkpoint& checkpoint) {
  std::vector<double> values = copy_column(column, rows, checkpoint);
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::ranges::sort(values);
  checkpoint.pass(50 * rows);
  return values;
}

}  // namespace

void rescale(const Rescaling& rescaling, std::span<const double> estimate,
             const Populations& populations, std::span<const double> values,
             std::span<const double> sizes, std::span<double> out, const Control& control) {
  if (sizes.empty()) return;
  const std::size_t width = estimate.size();
  const std::size_t count = sizes.size() / populations.rows.size();
  const Workload workload{.items = populations.rows.size(),
                          .max_batch = 16,
                          .nanoseconds_per_item = 4 * static_cast<double>(count * width)};
  parallel_for(workload, control, [&](Range some, Checkpoint& checkpoint) {
    for (std::size_t i = some.first; i < some.end(); ++i) {
      const Population population{populations.statistics.subspan(i * width, width),
                                  populations.rows[i]};
      rescale_one(rescaling, estimate, population, values.subspan(i * count * width),
                  sizes.subspan(i * count, count), out.subspan(i * count * width), checkpoint);
    }
  });
}

double kolmogorov_distance(const Table& first, const Table& second, Checkpoint& checkpoint) {
  std::size_t largest = 0;
  for (std::size_t column = 0; column < first.columns.size(); ++column) {
    const std::vector left = sorted_finite(first.columns[column], first.rows, checkpoint);
    const std::vector right = sorted_finite(second.columns[column], second.rows, checkpoint);
    largest = std::max(largest, first.rows - std::min(left.size(), right.size()));
    for (std::size_t i = 0, j = 0; i < left.size() && j < right.size();) {
      const double point = std::min(left[i], right[j]);
      while (i < left.size() && left[i] == point) ++i;
      while (j < right.size() && right[j] == point) ++j;
      largest = std::max(largest, std::max(i, j) - std::min(i, j));
    }
  }
  return static_cast<double>(largest) / static_cast<double>(first.rows);
}

}  // namespace statkern::resampling
