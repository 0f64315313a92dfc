#include "statkern/resampling/schemes/rescaling.hpp"

#include <array>
#include <cmath>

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

}  // namespace statkern::resampling
