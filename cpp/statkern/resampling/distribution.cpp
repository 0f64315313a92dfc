#include "statkern/resampling/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "statkern/core/normal.hpp"
#include "statkern/core/scaling.hpp"
#include "statkern/core/selection.hpp"

namespace statkern::resampling {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

template <class Keep>
std::vector<double> copy_if(Column column, std::size_t size, Keep keep, Checkpoint& checkpoint) {
  std::vector<double> values;
  values.reserve(size);
  checkpoint.for_each(size, [&](std::size_t i) {
    if (keep(column[i])) values.push_back(column[i]);
  });
  return values;
}

// Resamples that tie in exact arithmetic were summed in different orders. They differ by a few
// units in the estimate's last place or, where terms cancel, by a tiny part of the spread. A
// quantile measures that spread, because one wild replicate would inflate a standard deviation.
double tie_tolerance(std::span<const double> values, double estimate, Checkpoint& checkpoint) {
  constexpr std::size_t kEnough = 128;
  std::vector<double> distances(std::min(values.size(), kEnough));
  for (std::size_t i = 0; i < distances.size(); ++i) distances[i] = std::abs(values[i] - estimate);
  return (4 * std::numeric_limits<double>::epsilon() * std::abs(estimate)) +
         (1e-9 * select_quantile(distances, 0.9, checkpoint));
}

}  // namespace

Summary summarise(Column replicates, std::size_t size, double estimate, Checkpoint& checkpoint) {
  const std::vector<double> values =
      copy_if(replicates, size, [](double value) { return std::isfinite(value); }, checkpoint);
  const auto count = static_cast<double>(values.size());
  if (values.empty() || !std::isfinite(estimate)) return {count, kNaN, kNaN, kNaN, kNaN};

  const double tolerance = tie_tolerance(values, estimate, checkpoint);
  double largest = 0;
  std::size_t below = 0;
  std::size_t tied = 0;
  checkpoint.for_each(values.size(), [&](std::size_t i) {
    largest = std::max(largest, std::abs(values[i]));
    below += values[i] - estimate < -tolerance ? 1U : 0U;
    tied += std::abs(values[i] - estimate) <= tolerance ? 1U : 0U;
  });

  const double scale = std::ldexp(1.0, -binary_exponent(largest));
  const double origin = values[0] * scale;
  double mean = 0;
  checkpoint.for_each(values.size(), [&](std::size_t i) { mean += (values[i] * scale) - origin; });
  mean /= count;
  double squares = 0;
  checkpoint.for_each(values.size(), [&](std::size_t i) {
    const double deviation = (values[i] * scale) - origin - mean;
    squares += deviation * deviation;
  });

  return {.defined = count,
          .standard_error = std::sqrt(squares / (count - 1)) / scale,
          .bias = (values[0] - estimate) + (mean / scale),
          .share_below = (static_cast<double>(below) + static_cast<double>(tied) / 2) / count,
          .share_tied = static_cast<double>(tied) / count};
}

void quantiles(Column values, std::size_t size, std::span<const double> probabilities,
               std::span<double> out, Checkpoint& checkpoint) {
  std::vector<double> ordered =
      copy_if(values, size, [](double value) { return !std::isnan(value); }, checkpoint);
  std::ranges::transform(probabilities, out.begin(), [&](double probability) {
    if (ordered.empty() || std::isnan(probability)) return kNaN;
    return select_quantile(ordered, std::clamp(probability, 0.0, 1.0), checkpoint);
  });
}

double bca_level(double probability, double share_below, double acceleration) {
  const double bias = normal_quantile(share_below);
  const double shifted = bias + normal_quantile(probability);
  const double denominator = 1 - (acceleration * shifted);
  if (denominator <= 0 || std::isinf(shifted)) return shifted > 0 ? 1 : 0;
  return normal_cdf(bias + (shifted / denominator));
}

}  // namespace statkern::resampling
