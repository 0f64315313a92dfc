#include "statkern/changepoint/models/median.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>

#include "statkern/changepoint/diagnostics/diagnosis.hpp"
#include "statkern/changepoint/inference/default_penalty.hpp"
#include "statkern/changepoint/inference/residuals.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::changepoint {
namespace {

// For normal noise, 1 / (4 f) is 0.79 of the mean absolute deviation. Heavier tails have less.
constexpr double kDispersionPerDeviation = 0.8;
// In upper quartiles of the absolute deviations. For normal noise it is 2.9 standard deviations.
constexpr double kWinsorLimit = 2.5;
constexpr double kFloorPerResolution = 1.0 / 12;
constexpr std::size_t kMostSampled = 4096;

// A bound on the median of every segment of at least `min_size` values, on the side that
// `is_beyond` faces. Where most of a segment lies beyond some level, so do `rank` of 8 values in a
// row.
template <class Order>
double bound_on_medians(std::span<const double> values, std::size_t min_size, Order is_beyond,
                        Checkpoint& checkpoint) {
  const std::size_t rank = std::min<std::size_t>({min_size / 2 + 1, 3, (values.size() + 1) / 2});
  std::array<double, 16> window{};
  double bound = std::ranges::max(values, is_beyond);
  for (std::size_t first = 0; first < values.size(); first += window.size() / 2) {
    const std::span some = values.subspan(first, std::min(window.size(), values.size() - first));
    const auto last = std::ranges::copy_if(some, window.begin(), [&](double value) {
                        return is_beyond(value, bound);
                      }).out;
    if (static_cast<std::size_t>(last - window.begin()) >= rank) {
      std::sort(window.begin(), last, is_beyond);
      bound = window[rank - 1];
    }
    checkpoint.pass(window.size());
  }
  return bound;
}

// The upper quartile of size_at(0), ..., size_at(count - 1), or of an even sample of them.
template <class SizeAt>
double upper_quartile(std::size_t count, SizeAt size_at, Checkpoint& checkpoint) {
  std::vector<double> sizes;
  for (std::size_t i = 0; i < count; i += 1 + count / kMostSampled * 2) sizes.push_back(size_at(i));
  return sizes.empty() ? 0 : select_quantile(sizes, 0.75, checkpoint);
}

}  // namespace

// Pulling in what lies beyond every median changes the cost of all segmentations alike. It keeps a
// gross outlier, such as a fill value, from drowning the rest in the rounding of the sums.
MedianModel::Scaled MedianModel::scale(std::span<const double> values, std::size_t min_size,
                                       Checkpoint& checkpoint) {
  const double one = bound_on_medians(values, min_size, std::less(), checkpoint);
  const double other = bound_on_medians(values, min_size, std::greater(), checkpoint);
  const double low = std::min(one, other);
  const double high = std::max(one, other);
  // A margin leaves all but gross outliers as they are.
  const double margin = 4 * (high - low);
  Scaled scaled{.units = {}, .values = std::vector<double>(values.size())};
  checkpoint.for_each(values.size(), [&](std::size_t i) {
    scaled.values[i] = std::clamp(values[i], low - margin, high + margin);
    scaled.excess += std::abs(values[i] - scaled.values[i]);
  });
  scaled.units = choose_units(scaled.values, checkpoint);
  for (double& value : scaled.values) value = (value - scaled.units.centre) / scaled.units.scale;
  return scaled;
}

MedianModel::MedianModel(const Observations& observations, std::size_t min_size,
                         Checkpoint& checkpoint)
    : observations_(observations),
      scaled_(scale(observations.values, min_size, checkpoint)),
      matrix_(scaled_.values, checkpoint) {
  for (const double value : scaled_.values) rounding_error_ += 0x1p-50 * std::abs(value);
  floor_ = std::max(kFloorPerResolution * scaled_.units.resolution, rounding_error_);
}

double MedianModel::typical_penalty(Checkpoint& checkpoint) const {
  return unscaled_penalty(1, size()) * rough_dispersion(checkpoint);
}

CostUnits MedianModel::units() const {
  return {.factor = scaled_.units.scale,
          .offset = scaled_.excess,
          .prohibitive_penalty = 2 * total({}) + 1e3 * floor_};
}

double MedianModel::median_of(Range indices) const {
  return std::midpoint(matrix_.select(indices, (indices.size - 1) / 2),
                       matrix_.select(indices, indices.size / 2));
}

// From the order statistics that a false change could bring to the middle (Siddiqui 1960). It is
// large if a median lies in a gap, as between tied values.
double MedianModel::dispersion_near_medians(const Changes& changes) const {
  const double score = std::sqrt(unscaled_penalty(1, size()));
  double sum = 0;
  for_each_segment(changes, size(), [&](std::size_t, Range segment) {
    const Range indices = observations_.indices_in(segment);
    const auto count = static_cast<double>(indices.size);
    const auto skipped =
        static_cast<std::size_t>(std::max(count - score * std::sqrt(count), count / 2) / 2);
    const double spacing =
        matrix_.select(indices, indices.size - 1 - skipped) - matrix_.select(indices, skipped);
    sum += count * spacing * count / (4 * (count - 2 * static_cast<double>(skipped)));
  });
  return sum / static_cast<double>(scaled_.values.size());
}

MedianModel::Winsorised MedianModel::winsorise(const Changes& changes,
                                               Checkpoint& checkpoint) const {
  const std::span values = scaled_.values;
  std::vector<double> held(values.size());  // At first, the median for each value.
  for_each_segment(changes, size(), [&](std::size_t, Range segment) {
    const Range indices = observations_.indices_in(segment);
    std::ranges::fill(std::span(held).subspan(indices.first, indices.size), median_of(indices));
    checkpoint.pass(indices.size + 200);
  });
  const auto size_at = [&](std::size_t i) { return std::abs(values[i] - held[i]); };
  const double limit = std::max(kWinsorLimit * upper_quartile(values.size(), size_at, checkpoint),
                                floor_ / kFloorPerResolution);
  double sum = 0;
  checkpoint.for_each(values.size(), [&](std::size_t i) {
    sum += std::min(size_at(i), limit);
    held[i] = std::clamp(values[i], held[i] - limit, held[i] + limit);
  });
  const double smooth = kDispersionPerDeviation * sum / static_cast<double>(values.size());
  // Across a gap the gain grows linearly and not as a square, so the excess counts twice.
  return {std::move(held),
          std::max({smooth, 2 * dispersion_near_medians(changes) - smooth, floor_})};
}

// The score of each time about its segment's mean.
std::vector<double> MedianModel::centred(std::span<const double> values, const Changes& changes,
                                         Checkpoint& checkpoint) const {
  const auto mean_of = [&](Range indices) {
    const std::span some = values.subspan(indices.first, indices.size);
    return std::accumulate(some.begin(), some.end(), 0.0) / static_cast<double>(some.size());
  };
  std::vector<double> scores(size());
  for_each_segment(changes, size(), [&](std::size_t, Range segment) {
    const double mean = mean_of(observations_.indices_in(segment));
    checkpoint.for_each(segment.size, [&](std::size_t i) {
      const Range indices = observations_.indices_at(segment.first + i);
      scores[segment.first + i] =
          (mean_of(indices) - mean) * std::sqrt(static_cast<double>(indices.size));
    });
  });
  return scores;
}

// The variance is that of the Laplace distribution, twice the square of the mean deviation.
Fit MedianModel::fit(const Segmentation& segmentation, Checkpoint& checkpoint) const {
  const Changes& changes = segmentation.changes;
  const double scale = scaled_.units.scale;
  const auto count = static_cast<double>(scaled_.values.size());
  const double observed = (std::max(total(changes), 0.0) * scale + scaled_.excess) / count;
  const double deviation = std::max(observed, floor_ * scale);
  Fit fit;
  for_each_segment(changes, size(), [&](std::size_t, Range segment) {
    const Range indices = observations_.indices_in(segment);
    std::vector some =
        copy_column(Column(&observations_.values[indices.first]), indices.size, checkpoint);
    fit.means.push_back(select_quantile(some, 0.5, checkpoint));
  });
  fit.variances.assign(fit.means.size(), 2 * deviation * deviation);
  fit.observed.assign(fit.means.size(), 2 * observed * observed);
  fit.log_likelihood = -count * (std::log(2 * deviation) + observed / deviation);
  fit.dispersion = winsorise(changes, checkpoint).dispersion;
  fit.is_floored = fit.dispersion == floor_;
  fit.is_rounded = fit.is_floored && floor_ == rounding_error_ && floor_ > 0;
  fit.parameters = {{"median", fit.means}, {"scale", std::vector(fit.means.size(), observed)}};
  return fit;
}

std::vector<double> MedianModel::residuals(const Segmentation& segmentation,
                                           Checkpoint& checkpoint) const {
  const Changes& changes = segmentation.changes;
  return centred(winsorise(changes, checkpoint).values, changes, checkpoint);
}

NoiseEstimate MedianModel::estimate_noise(const Segmentation& segmentation,
                                          Checkpoint& checkpoint) const {
  const Changes& changes = segmentation.changes;
  const auto [values, dispersion] = winsorise(changes, checkpoint);
  return LongRunVariance(centred(values, changes, checkpoint))
      .estimate_in_units(changes.size(), 1, dispersion, floor_ * floor_);
}

Diagnosis MedianModel::diagnose(const SegmentModel& /*whole*/, std::size_t min_size,
                                const Changes& changes, Allowance allowance,
                                Checkpoint& checkpoint) const {
  const std::vector values = winsorise(changes, checkpoint).values;
  return diagnose_levels({values, observations_.ends}, {}, min_size, changes, allowance,
                         checkpoint);
}

StartingScales MedianModel::starting_scales(Checkpoint& checkpoint) const {
  return {winsorise({}, checkpoint).dispersion, rough_dispersion(checkpoint)};
}

// For normal noise, 1 / (4 f) is 0.39 of the upper quartile of the sizes of the steps.
double MedianModel::rough_dispersion(Checkpoint& checkpoint) const {
  const std::span values = scaled_.values;
  const auto size_at = [&](std::size_t i) { return std::abs(values[i + 1] - values[i]); };
  return std::max(0.39 * upper_quartile(values.size() - 1, size_at, checkpoint), floor_);
}

}  // namespace statkern::changepoint
