#include "statkern/resampling/intervals/jackknife.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "statkern/core/numerics/scaling.hpp"
#include "statkern/core/sorting/selection.hpp"
#include "statkern/resampling/intervals/coverage.hpp"

namespace statkern::resampling {
namespace {

bool is_skewed(const Influence& influence) {
  return std::abs(influence.skewness) > kNotableSkewness;
}

// Writes out the largest observations, as many as tail_shape can use.
std::vector<double> expand_top(std::span<const double> values, std::span<const double> counts,
                               Checkpoint& checkpoint) {
  std::vector<std::pair<double, double>> rows;
  checkpoint.for_each(values.size(), [&](std::size_t i) {
    if (std::isfinite(values[i])) rows.emplace_back(-values[i], counts[i]);
  });
  std::ranges::sort(rows, checked_less(checkpoint));
  std::vector<double> top;
  for (const auto& [negated, count] : rows) {
    const auto room = static_cast<double>(kRowsForTail - top.size());
    top.insert(top.end(), static_cast<std::size_t>(std::min(count, room)), -negated);
  }
  return top;
}

// Uses up the left-out values, which fall where the influence rises.
void measure_tail(Influence& influence, std::vector<double>& left_out,
                  std::span<const double> counts, Checkpoint& checkpoint) {
  const double factor = influence.skewness > 0 ? -1 : 1;
  checkpoint.for_each(left_out.size(), [&](std::size_t i) { left_out[i] *= factor; });
  if (!counts.empty()) left_out = expand_top(left_out, counts, checkpoint);
  std::erase_if(left_out, [](double value) { return !std::isfinite(value); });
  influence.tail = tail_shape(left_out, checkpoint);
}

std::span<const double> counts_of(std::span<const double> counts, Range rows) {
  return counts.empty() ? counts : counts.subspan(rows.first, rows.size);
}

}  // namespace

Influence pool(const Influence& first, const Influence& second) {
  const double norm = std::hypot(first.norm, second.norm);
  if (norm == 0) return {.tail = std::max(first.tail, second.tail)};
  return {.norm = norm,
          .skewness = (first.skewness * std::pow(first.norm / norm, 3)) +
                      (second.skewness * std::pow(second.norm / norm, 3)),
          .tail = std::max(first.tail, second.tail)};
}

void InfluenceSums::add(std::span<const double> values, std::span<const double> counts,
                        Checkpoint& checkpoint) {
  constexpr std::size_t kChunk = 4096;
  seen_ += values.size();
  for (std::size_t first = 0; first < values.size(); first += kChunk) {
    const std::span chunk = values.subspan(first, std::min(kChunk, values.size() - first));
    // The members could alias the values, where a copy can stay in registers.
    InfluenceSums sums = *this;
    if (counts.empty()) {
      sums.add_chunk(chunk, [](std::size_t /*i*/) { return 1; });
    } else {
      sums.add_chunk(chunk, [&](std::size_t i) { return counts[first + i]; });
    }
    *this = sums;
    checkpoint.pass(4 * chunk.size());
  }
}

template <class CountOf>
inline void InfluenceSums::add_chunk(std::span<const double> values, CountOf count_of) {
  const auto is_skipped = [&](std::size_t i) {
    return !std::isfinite(values[i]) || count_of(i) == 0;
  };
  decltype(count_of(0)) count = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (is_skipped(i)) continue;
    magnitude_ = std::max(magnitude_, std::abs(values[i]));
    if (count == 0 && count_ == 0) origin_ = values[i];
    count += count_of(i);
  }
  count_ += static_cast<double>(count);
  const int shift = exponent_ - binary_exponent(magnitude_);
  exponent_ -= shift;
  first_ = std::ldexp(first_, shift);
  second_ = std::ldexp(second_, 2 * shift);
  third_ = std::ldexp(third_, 3 * shift);

  const double scale = std::ldexp(1.0, -exponent_);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (is_skipped(i)) continue;
    const double deviation = (values[i] * scale) - (origin_ * scale);
    const double counted = count_of(i) * deviation;
    first_ += counted;
    second_ += counted * deviation;
    third_ += counted * deviation * deviation;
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

std::vector<Influence> jackknife(const BoundStatistic& bound, std::span<const double> counts,
                                 const Control& control) {
  const std::size_t outputs = bound.outputs();
  std::vector<InfluenceSums> sums(outputs);
  bound.leave_one_out_on_threads(
      [&](const LeftOut& chunk, Checkpoint& checkpoint) {
        sums[chunk.output].add(chunk.values, counts_of(counts, {chunk.first, chunk.values.size()}),
                               checkpoint);
      },
      control);
  std::vector<Influence> influences(outputs);
  std::ranges::transform(sums, influences.begin(), &InfluenceSums::result);
  if (std::ranges::none_of(influences, is_skewed)) return influences;

  Checkpoint checkpoint(control);
  std::vector<std::vector<double>> kept(outputs);
  bound.leave_one_out(
      [&](const LeftOut& chunk) {
        std::vector<double>& values = kept[chunk.output];
        if (!is_skewed(influences[chunk.output])) return;
        values.insert(values.end(), chunk.values.begin(), chunk.values.end());
        if (values.size() < sums[chunk.output].seen()) return;
        measure_tail(influences[chunk.output], values, counts, checkpoint);
        values = std::vector<double>();
      },
      checkpoint);
  return influences;
}

std::vector<Influence> jackknife(const Table& left_out, std::span<const std::size_t> ends,
                                 std::span<const double> counts, Checkpoint& checkpoint) {
  std::vector<Influence> influences(left_out.columns.size());
  std::ranges::transform(left_out.columns, influences.begin(), [&](Column column) {
    std::vector<double> values = copy_column(column, left_out.rows, checkpoint);
    Influence pooled;
    std::size_t first = 0;
    for (const std::size_t end : ends) {
      InfluenceSums sums;
      sums.add(std::span(values).subspan(first, end - first),
               counts_of(counts, {first, end - first}), checkpoint);
      pooled = pool(pooled, sums.result());
      for (std::size_t i = first; i < end; ++i) values[i] -= sums.mean();
      first = end;
    }
    if (is_skewed(pooled)) measure_tail(pooled, values, counts, checkpoint);
    return pooled;
  });
  return influences;
}

std::vector<Influence> jackknife(const GroupedLeftOut& left_out, Checkpoint& checkpoint) {
  std::vector<Influence> influences;
  std::vector<std::size_t> ends;
  auto stratum = left_out.strata.begin();
  for (std::size_t group = 0; group < left_out.groups.size(); ++group) {
    const Range rows = run_of(left_out.groups, group);
    for (ends.clear(); stratum != left_out.strata.end() && *stratum <= rows.end(); ++stratum)
      ends.push_back(*stratum - rows.first);
    const std::vector found = rows.size == 0
                                  ? std::vector<Influence>(left_out.values.columns.size())
                                  : jackknife(slice(left_out.values, rows), ends,
                                              counts_of(left_out.counts, rows), checkpoint);
    influences.insert(influences.end(), found.begin(), found.end());
  }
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
  const std::vector influences = jackknife(left_out, {&left_out.rows, 1}, {}, checkpoint);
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
