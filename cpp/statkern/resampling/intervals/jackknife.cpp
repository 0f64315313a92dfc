#include "statkern/resampling/intervals/jackknife.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "statkern/core/numerics/scaling.hpp"
#include "statkern/core/sorting/selection.hpp"
#include "statkern/resampling/intervals/coverage.hpp"

namespace statkern::resampling {
namespace {

Influence pool(const Influence& first, const Influence& second) {
  const double norm = std::hypot(first.norm, second.norm);
  if (norm == 0) return {.tail = std::max(first.tail, second.tail)};
  return {.norm = norm,
          .skewness = (first.skewness * std::pow(first.norm / norm, 3)) +
                      (second.skewness * std::pow(second.norm / norm, 3)),
          .tail = std::max(first.tail, second.tail)};
}

bool is_skewed(const Influence& influence) {
  return std::abs(influence.skewness) > kNotableSkewness;
}

// Uses up the left-out values, which fall where the influence rises.
void measure_tail(Influence& influence, std::vector<double>& left_out, Checkpoint& checkpoint) {
  std::erase_if(left_out, [](double value) { return !std::isfinite(value); });
  const double factor = influence.skewness > 0 ? -1 : 1;
  checkpoint.for_each(left_out.size(), [&](std::size_t i) { left_out[i] *= factor; });
  influence.tail = tail_shape(left_out, checkpoint);
}

}  // namespace

void InfluenceSums::add(std::span<const double> values, Checkpoint& checkpoint) {
  constexpr std::size_t kChunk = 4096;
  seen_ += values.size();
  for (std::size_t first = 0; first < values.size(); first += kChunk) {
    const std::span chunk = values.subspan(first, std::min(kChunk, values.size() - first));
    // The members could alias the values, where a copy can stay in registers.
    InfluenceSums sums = *this;
    sums.add_chunk(chunk);
    *this = sums;
    checkpoint.pass(4 * chunk.size());
  }
}

inline void InfluenceSums::add_chunk(std::span<const double> values) {
  std::size_t count = 0;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    magnitude_ = std::max(magnitude_, std::abs(value));
    if (count++ == 0 && count_ == 0) origin_ = value;
  }
  count_ += static_cast<double>(count);
  const int shift = exponent_ - binary_exponent(magnitude_);
  exponent_ -= shift;
  first_ = std::ldexp(first_, shift);
  second_ = std::ldexp(second_, 2 * shift);
  third_ = std::ldexp(third_, 3 * shift);

  const double scale = std::ldexp(1.0, -exponent_);
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    const double deviation = (value * scale) - (origin_ * scale);
    first_ += deviation;
    second_ += deviation * deviation;
    third_ += deviation * deviation * deviation;
  }
}

Influence InfluenceSums::result() const {
  if (count_ == 0) return {};
  const double mean = first_ / count_;
  const double squares = second_ - (first_ * mean);
  const double cubes = third_ - (3 * mean * second_) + (2 * first_ * mean * mean);

  const double rounding =
      8 * std::numeric_limits<double>::epsilon() * std::ldexp(magnitude_, -exponent_);
  if (squares <= count_ * rounding * rounding) return {};
  const double norm = std::sqrt(squares);
  return {.norm = std::ldexp(norm, exponent_), .skewness = -cubes / (squares * norm)};
}

std::vector<Influence> jackknife(const BoundStatistic& bound, Checkpoint& checkpoint) {
  const std::size_t outputs = bound.outputs();
  std::vector<InfluenceSums> sums(outputs);
  bound.leave_one_out(
      [&](const LeftOut& chunk) { sums[chunk.output].add(chunk.values, checkpoint); }, checkpoint);
  std::vector<Influence> influences(outputs);
  std::ranges::transform(sums, influences.begin(), &InfluenceSums::result);
  if (std::ranges::none_of(influences, is_skewed)) return influences;

  std::vector<std::vector<double>> kept(outputs);
  bound.leave_one_out(
      [&](const LeftOut& chunk) {
        std::vector<double>& values = kept[chunk.output];
        if (!is_skewed(influences[chunk.output])) return;
        values.insert(values.end(), chunk.values.begin(), chunk.values.end());
        if (values.size() < sums[chunk.output].seen()) return;
        measure_tail(influences[chunk.output], values, checkpoint);
        values = std::vector<double>();
      },
      checkpoint);
  return influences;
}

std::vector<Influence> jackknife(const Table& left_out, std::span<const std::size_t> ends,
                                 Checkpoint& checkpoint) {
  std::vector<Influence> influences(left_out.columns.size());
  std::ranges::transform(left_out.columns, influences.begin(), [&](Column column) {
    std::vector<double> values = copy_column(column, left_out.rows, checkpoint);
    Influence pooled;
    std::size_t first = 0;
    for (const std::size_t end : ends) {
      InfluenceSums sums;
      sums.add(std::span(values).subspan(first, end - first), checkpoint);
      pooled = pool(pooled, sums.result());
      for (std::size_t i = first; i < end; ++i) values[i] -= sums.mean();
      first = end;
    }
    if (is_skewed(pooled)) measure_tail(pooled, values, checkpoint);
    return pooled;
  });
  return influences;
}

Influence pool_samples(std::span<const SampleInfluence> samples, std::size_t output) {
  if (samples.size() == 1) return samples[0].outputs[output];
  Influence pooled{.tail = -1};
  for (const SampleInfluence& sample : samples) {
    Influence influence = sample.outputs[output];
    influence.norm *= 1 - 1 / sample.units;
    pooled = pool(pooled, influence);
  }
  return pooled;
}

double jackknife_standard_error(std::span<const SampleInfluence> samples, std::size_t output) {
  double error = 0;
  for (const SampleInfluence& sample : samples) {
    error = std::hypot(error, std::sqrt(1 - 1 / sample.units) * sample.outputs[output].norm);
  }
  return error;
}

std::vector<double> variance_shares(std::span<const SampleInfluence> samples) {
  std::vector<double> shares(samples.size());
  double varying = 0;
  for (std::size_t output = 0; !samples.empty() && output < samples[0].outputs.size(); ++output) {
    double total = 0;
    for (const auto& sample : samples) total = std::hypot(total, sample.outputs[output].norm);
    if (total == 0) continue;
    varying += 1;
    for (std::size_t i = 0; i < shares.size(); ++i) {
      shares[i] += std::pow(samples[i].outputs[output].norm / total, 2);
    }
  }
  if (varying == 0) return {};
  for (double& share : shares) share /= varying;
  return shares;
}

std::vector<PartitionInfluence> jackknife_partition(const Table& left_out,
                                                    std::span<const double> centres,
                                                    Checkpoint& checkpoint) {
  const std::vector influences = jackknife(left_out, {&left_out.rows, 1}, checkpoint);
  std::vector<PartitionInfluence> parts(influences.size());
  for (std::size_t j = 0; j < parts.size(); ++j) {
    double count = 0;
    double sum = 0;
    checkpoint.for_each(left_out.rows, [&, column = left_out.columns[j]](std::size_t row) {
      if (!std::isfinite(column[row])) return;
      count += 1;
      sum += column[row] - centres[j];
    });
    parts[j] = {count, sum / std::max(count, 1.0), influences[j]};
  }
  return parts;
}

Influence pool_partitions(std::span<const PartitionInfluence> partitions) {
  double count = 0;
  double sum = 0;
  for (const PartitionInfluence& part : partitions) {
    count += part.count;
    sum += part.count * part.mean;
  }
  Influence pooled{.tail = -1};
  for (const PartitionInfluence& part : partitions) {
    // Moves the second and third moments from the partition's mean to that of all.
    const double shift = sum / std::max(count, 1.0) - part.mean;
    const double moved = std::hypot(part.influence.norm, std::sqrt(part.count) * shift);
    const double norm = moved > 0 ? part.influence.norm / moved : 0;
    const double gap = moved > 0 ? shift / moved : 0;
    const double skewness =
        (part.influence.skewness * norm + 3 * gap) * norm * norm + part.count * gap * gap * gap;
    pooled = pool(pooled, {moved, skewness, part.influence.tail});
  }
  return pooled;
}

void leave_sets_out(const Statistic& statistic, const Table& table, const Grouping& sets,
                    std::span<double> out, const Control& control) {
  const std::size_t outputs = out.size() / sets.size();
  const Workload workload{sets.size(), 16, 10 * static_cast<double>(table.rows + 100)};
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    std::vector<std::size_t> kept;
    std::vector<std::vector<double>> storage;
    for (std::size_t set = batch.first; set < batch.end(); ++set) {
      std::vector<bool> is_out(table.rows);
      for (const std::size_t row : sets.members(set)) is_out[row] = true;
      kept.clear();
      checkpoint.for_each(table.rows, [&](std::size_t row) {
        if (!is_out[row]) kept.push_back(row);
      });
      bind_statistic(statistic, gather(table, kept, storage, checkpoint), checkpoint)
          ->estimate(out.subspan(set * outputs, outputs), checkpoint);
    }
  });
}

}  // namespace statkern::resampling
