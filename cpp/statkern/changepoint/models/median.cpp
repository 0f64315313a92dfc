#include "statkern/changepoint/models/median.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "statkern/changepoint/diagnostics/diagnosis.hpp"
#include "statkern/changepoint/inference/default_penalty.hpp"
#include "statkern/changepoint/inference/residuals.hpp"
#include "statkern/core/numerics/scaling.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::changepoint {
namespace {

// For normal noise, 1 / (4 f) is 0.79 of the mean absolute deviation. Heavier tails have less.
constexpr double kDispersionPerDeviation = 0.8;
// In upper quartiles of the absolute deviations. For normal noise it is 2.9 standard deviations.
constexpr double kWinsorLimit = 2.5;
constexpr double kSpikeLimit = 4.6;  // The same, in dispersions.
constexpr double kGrossFactor = 0x1p16;
constexpr double kOutlyingShare = 0.05;
constexpr double kFloorPerResolution = 1.0 / 12;
constexpr std::size_t kMostSampled = 4096;

// The upper quartile of size_at(0), ..., size_at(count - 1), or of an even sample of them. It is of
// those that are not zero, as far as that keeps it below the largest `spared` share of them all.
template <class SizeAt>
double upper_quartile(std::size_t count, SizeAt size_at, double spared, Checkpoint& checkpoint) {
  std::vector<double> sizes;
  for (std::size_t i = 0; i < count; i += 1 + count / kMostSampled * 2) sizes.push_back(size_at(i));
  if (sizes.empty()) return 0;
  const double zeros =
      static_cast<double>(std::ranges::count(sizes, 0.0)) / static_cast<double>(sizes.size());
  return select_quantile(sizes, 1 - std::max((1 - zeros) / 4, spared), checkpoint);
}

// Whether most of some run of at least `min_size` values lie further than `reach` from the centre.
bool has_far_majority(std::span<const double> values, std::size_t min_size, double centre,
                      double reach, Checkpoint& checkpoint) {
  const auto vote = [&](std::size_t i) {
    return std::abs(values[i] - centre) > reach ? 1.0 : -1.0;
  };
  double before_end = 0;
  double before_start = 0;
  double least_before_start = 0;
  bool is_found = false;
  checkpoint.for_each(values.size(), [&](std::size_t i) {
    before_end += vote(i);
    if (i >= min_size) before_start += vote(i - min_size);
    least_before_start = std::min(least_before_start, before_start);
    is_found = is_found || (i + 1 >= min_size && before_end > least_before_start);
  });
  return is_found;
}

// A distance from the centre that is far beyond the bulk of the values, and beyond a median of
// every segment.
double reach_of_medians(std::span<const double> values, std::size_t min_size, double centre,
                        Checkpoint& checkpoint) {
  const auto distance_at = [&](std::size_t i) { return std::abs(values[i] - centre); };
  const auto nearest_beyond = [&](double reach) {
    double nearest = kInfinity;
    checkpoint.for_each(values.size(), [&](std::size_t i) {
      if (distance_at(i) > reach) nearest = std::min(nearest, distance_at(i));
    });
    return nearest;
  };
  double reach = kGrossFactor * upper_quartile(values.size(), distance_at, 0.25, checkpoint);
  while (reach == 0 || has_far_majority(values, min_size, centre, reach, checkpoint))
    reach = kGrossFactor * nearest_beyond(reach);
  return reach;
}

}  // namespace

// Pulling in what lies beyond every median changes the cost of all segmentations alike. It keeps a
// gross outlier, such as a fill value, from drowning the rest in the rounding of the sums.
MedianModel::Scaled MedianModel::scale(std::span<const double> values, std::size_t min_size,
                                       Checkpoint& checkpoint) {
  const double centre = typical_value(values.size(), [&](std::size_t i) { return values[i]; });
  const double reach = reach_of_medians(values, min_size, centre, checkpoint);
  Scaled scaled{.units = {}, .values = std::vector<double>(values.size())};
  checkpoint.for_each(values.size(), [&](std::size_t i) {
    scaled.values[i] = std::clamp(values[i], centre - reach, centre + reach);
    scaled.excess += std::abs(values[i] - scaled.values[i]);
  });
  scaled.units = choose_units(scaled.values, checkpoint);
  for (double& value : scaled.values) value = (value - scaled.units.centre) / scaled.units.scale;
  return scaled;
}

MedianModel::MedianModel(const Observations& observations, std::size_t min_size,
                         Checkpoint& checkpoint)
    : observations_(observations),
      min_size_(min_size),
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
  const double limit =
      std::max(kWinsorLimit * upper_quartile(values.size(), size_at, kOutlyingShare, checkpoint),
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
  const double step = typical_step(checkpoint);
  fit.is_rounded = step > 0 && step < 10 * rounding_error_;
  fit.parameters = {{"median", fit.means}, {"scale", std::vector(fit.means.size(), observed)}};
  return fit;
}

// Each value is held near the running median, which follows any segment. So they are the same for
// all segmentations, and their deviances can be compared.
std::vector<double> MedianModel::without_spikes(Checkpoint& checkpoint) const {
  const std::span values = scaled_.values;
  const std::size_t width =
      std::min(2 * std::clamp<std::size_t>(min_size_, 3, 5) - 1, values.size());
  const double limit =
      std::max(kSpikeLimit * rough_dispersion(checkpoint), floor_ / kFloorPerResolution);
  std::vector<double> held(values.begin(), values.end());
  checkpoint.for_each(values.size(), [&](std::size_t i) {
    const Range window{std::min(i - std::min(i, width / 2), values.size() - width), width};
    const auto is_far = [&](double other) { return std::abs(other - values[i]) > limit; };
    if (std::cmp_less(2 * std::ranges::count_if(values.subspan(window.first, width), is_far),
                      width))
      return;
    const double median = matrix_.select(window, width / 2);
    held[i] = std::clamp(values[i], median - limit, median + limit);
    checkpoint.pass(100);
  });
  return held;
}

std::vector<double> MedianModel::residuals(const Segmentation& segmentation,
                                           Checkpoint& checkpoint) const {
  return centred(without_spikes(checkpoint), segmentation.changes, checkpoint);
}

NoiseEstimate MedianModel::estimate_noise(const Segmentation& segmentation,
                                          Checkpoint& checkpoint) const {
  const Changes& changes = segmentation.changes;
  return LongRunVariance(residuals(segmentation, checkpoint))
      .estimate_in_units(changes.size(), 1, winsorise(changes, checkpoint).dispersion,
                         floor_ * floor_);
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

// The upper quartile of the sizes of the steps.
double MedianModel::typical_step(Checkpoint& checkpoint) const {
  const std::span values = scaled_.values;
  const auto size_at = [&](std::size_t i) { return std::abs(values[i + 1] - values[i]); };
  return upper_quartile(values.size() - 1, size_at, 2 * kOutlyingShare, checkpoint);
}

// The factor is that of normal noise.
double MedianModel::rough_dispersion(Checkpoint& checkpoint) const {
  return std::max(0.39 * typical_step(checkpoint), floor_);
}

}  // namespace statkern::changepoint
