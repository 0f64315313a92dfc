#include "statkern/changepoint/gaussian/series.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "statkern/core/buffers.hpp"
#include "statkern/core/numerics/scaling.hpp"

namespace statkern::changepoint {
namespace {

constexpr std::array<double, kBinSize> kZeros{};
constexpr std::array kOnes = [] {
  std::array<double, kBinSize> ones{};
  ones.fill(1);
  return ones;
}();

// Variances below this share of the running sum of squares are lost in its rounding.
constexpr double kRoundingShare = 0x1p-92;

}  // namespace

Units choose_units(std::span<const double> values, Checkpoint& checkpoint) {
  const double centre = typical_value(values.size(), [&](std::size_t i) { return values[i]; });
  double reach = std::abs(values[0] - centre);
  double smallest_step = kInfinity;
  checkpoint.for_each(values.size() - 1, [&](std::size_t i) {
    const double step = std::abs(values[i + 1] - values[i]);
    reach = std::max(reach, std::abs(values[i + 1] - centre));
    if (step < smallest_step && step > 0) smallest_step = step;
  });
  if (reach == 0) return {.centre = centre, .scale = 1, .resolution = 1};
  if (reach <= 1e-145 || reach >= 1e145) {
    throw std::invalid_argument(
        "x must span between 1e-145 and 1e145, for its variance to be a float. Rescale it.");
  }
  const double scale = std::ldexp(1.0, binary_exponent(reach));
  return {.centre = centre, .scale = scale, .resolution = smallest_step / scale};
}

Moments moments_of(std::span<const double> values, double centre, double factor) {
  const auto weight = static_cast<double>(values.size());
  double sum = 0;
  for (const double value : values) sum += (value - values[0]) * factor;
  const double shift = sum / weight;
  double squares = 0;
  for (const double value : values) {
    const double deviation = (value - values[0]) * factor - shift;
    squares += deviation * deviation;
  }
  return {weight, (values[0] - centre) * factor + shift, squares};
}

Series::Series(const Observations& observations, Checkpoint& checkpoint)
    : units_(choose_units(observations.values, checkpoint)) {
  const double centre = units_.centre;
  const double factor = 1 / units_.scale;
  if (observations.ends.empty()) {
    values_ = observations.values;
    centre_ = centre;
    factor_ = factor;
    sum_bins(checkpoint);
  } else {
    const auto subgroup = [&](std::size_t time) {
      const std::span values = observations.at(time);
      checkpoint.pass(2 * values.size());
      return moments_of(values, centre, factor);
    };
    fill(observations.times(), true, subgroup, checkpoint);
  }
}

void Series::assign(const Series& other, std::span<const std::int64_t> order,
                    Checkpoint& checkpoint) {
  const auto picked = [&](std::size_t time) {
    return other.at(static_cast<std::size_t>(order[time]));
  };
  fill(order.size(), other.has_subgroups(), picked, checkpoint);
}

Series Series::reversed(Checkpoint& checkpoint) const {
  Series other(units_);
  other.fill(
      size(), has_subgroups(), [&](std::size_t time) { return at(size() - 1 - time); }, checkpoint);
  return other;
}

Series Series::coarsened(std::span<const std::size_t> cuts, Checkpoint& checkpoint) const {
  Series other(units_);
  other.fill(
      cuts.size() - 1, true, [&](std::size_t time) { return between(cuts[time], cuts[time + 1]); },
      checkpoint);
  return other;
}

template <class MomentsAt>
void Series::fill(std::size_t times, bool with_subgroups, MomentsAt moments_at,
                  Checkpoint& checkpoint) {
  grow(means_, times, checkpoint);
  grow(weights_, with_subgroups ? times : 0, checkpoint);
  grow(squares_, with_subgroups ? times : 0, checkpoint);
  checkpoint.for_each(times, [&](std::size_t time) {
    const Moments moments = moments_at(time);
    means_[time] = moments.mean;
    if (!with_subgroups) return;
    weights_[time] = moments.weight;
    squares_[time] = moments.squares;
  });
  values_ = means_;
  centre_ = 0;
  factor_ = 1;
  sum_bins(checkpoint);
}

void Series::sum_bins(Checkpoint& checkpoint) {
  restart(bins_, size() / kBinSize);
  restart(running_, size() / kBinSize + 1);
  for (std::size_t end = kBinSize; end <= size(); end += kBinSize) {
    bins_.push_back(add_up(end - kBinSize, end));
    checkpoint.pass(4 * kBinSize);
  }
  RunningSums sums = running_.emplace_back();
  for (const Moments& moments : bins_) {
    const DoubleDouble sum = exact_product(moments.weight, moments.mean);
    sums = {sums.weight + moments.weight, sums.sum + sum,
            sums.squares + (sum * moments.mean + DoubleDouble{moments.squares})};
    running_.push_back(sums);
    checkpoint.pass(4 * kBinSize);
  }
  total_ = between(0, size());
  floor_ = std::max(units_.resolution * units_.resolution / 12, least_visible_variance());
}

double Series::least_visible_variance() const {
  return kRoundingShare * (total_.squares + total_.weight * total_.mean * total_.mean);
}

Bin Series::bin(std::size_t first, std::size_t end) const {
  const bool is_weighted = has_subgroups();
  return {.weight = is_weighted ? &weights_[first] : kOnes.data(),
          .value = &values_[first],
          .squares = is_weighted ? &squares_[first] : kZeros.data(),
          .size = end - first,
          .centre = centre_,
          .factor = factor_,
          .has_subgroups = is_weighted};
}

Moments Series::between(std::size_t first, std::size_t end) const {
  const std::size_t first_bin = divide_rounding_up(first, kBinSize);
  const std::size_t end_bin = end / kBinSize;
  if (first_bin > end_bin) return add_up(first, end);
  Moments moments = between_bins(first_bin, end_bin);
  if (first % kBinSize != 0) moments = merge(moments, add_up(first, first_bin * kBinSize));
  if (end % kBinSize != 0) moments = merge(moments, add_up(end_bin * kBinSize, end));
  return moments;
}

// About the first of the times, of which there are too few for much to cancel.
Moments Series::add_up(std::size_t first, std::size_t end) const {
  if (first == end) return {};
  const double anchor = mean_at(first);
  Moments sums;
  if (has_subgroups()) {
    for (std::size_t time = first; time < end; ++time) {
      const double deviation = values_[time] - anchor;
      sums.weight += weights_[time];
      sums.mean += weights_[time] * deviation;
      sums.squares += weights_[time] * deviation * deviation + squares_[time];
    }
  } else {
    sums.weight = static_cast<double>(end - first);
    for (std::size_t time = first + 1; time < end; ++time) {
      const double deviation = mean_at(time) - anchor;
      sums.mean += deviation;
      sums.squares += deviation * deviation;
    }
  }
  const double shift = sums.mean / sums.weight;
  return {sums.weight, anchor + shift, std::max(sums.squares - sums.mean * shift, 0.0)};
}

Moments Series::between_bins(std::size_t first, std::size_t end) const {
  if (end - first <= 1) return first == end ? Moments{} : bins_[first];
  const double weight = running_[end].weight - running_[first].weight;
  const DoubleDouble sum = running_[end].sum - running_[first].sum;
  const double mean = sum.high / weight;
  const double remainder = (sum - exact_product(weight, mean)).high;
  const DoubleDouble squares = running_[end].squares - running_[first].squares - sum * mean;
  return {weight, mean, std::max(squares.high - mean * remainder, 0.0)};
}

}  // namespace statkern::changepoint
