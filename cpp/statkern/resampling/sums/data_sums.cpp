#include "statkern/resampling/sums/data_sums.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "statkern/core/numerics/vectors.hpp"

namespace statkern::resampling {
namespace {

constexpr std::size_t kChunkRows = SumsWithoutOne::kChunkRows;

double sum_of_chunk(const Feature& feature, Range rows, Checkpoint& checkpoint) {
  constexpr std::size_t kPartials = 8;
  checkpoint.pass(rows.size);
  // The values keep their place among the partial sums, wherever the chunk starts.
  std::array<double, kChunkRows + 2 * kPartials> values;
  const std::size_t start = rows.first % kPartials;
  std::fill_n(values.begin(), kPartials, 0.0);
  feature.fill(rows.first, {&values[start], rows.size});
  std::fill_n(&values[start + rows.size], kPartials, 0.0);
  std::array<double, kPartials> partial{};
  for (std::size_t i = 0; i < start + rows.size; i += kPartials) {
    for (std::size_t lane = 0; lane < kPartials; ++lane) partial[lane] += values[i + lane];
  }
  return std::accumulate(partial.begin(), partial.end(), 0.0);
}

}  // namespace

// All the features take a chunk while it is in the cache.
std::vector<double> sums_of(std::span<const Feature> features, Range rows, Checkpoint& checkpoint) {
  if (rows.size > kChunkRows) {
    const std::size_t half = rows.size / 2;
    std::vector<double> sums = sums_of(features, {rows.first, half}, checkpoint);
    add_multiple(sums, 1, sums_of(features, {rows.first + half, rows.size - half}, checkpoint));
    return sums;
  }
  std::vector<double> sums(features.size());
  std::ranges::transform(features, sums.begin(), [&](const Feature& feature) {
    return sum_of_chunk(feature, rows, checkpoint);
  });
  return sums;
}

SumsWithoutOne::SumsWithoutOne(const FeatureTable& table, Range features,
                               std::span<const double> outside, Checkpoint& checkpoint)
    : table_(&table), features_(features) {
  const std::size_t width = features.size;
  const std::size_t chunks = divide_rounding_up(table.rows, kChunkRows);
  std::vector<double> of_chunk(chunks * width);
  for (std::size_t i = 0; chunks > 1 && i < of_chunk.size(); ++i) {
    const std::size_t first = i / width * kChunkRows;
    of_chunk[i] = sum_of_chunk(table.features[features.first + i % width],
                               {first, std::min(kChunkRows, table.rows - first)}, checkpoint);
  }
  without_chunk_.resize(of_chunk.size());
  for (std::size_t i = of_chunk.size(); i-- > width;)
    without_chunk_[i - width] = without_chunk_[i] + of_chunk[i];
  std::vector<double> before(width);
  if (!outside.empty()) std::ranges::copy(outside.subspan(features.first, width), before.begin());
  for (std::size_t i = 0; i < of_chunk.size(); ++i) {
    without_chunk_[i] += before[i % width];
    before[i % width] += of_chunk[i];
  }
}

void SumsWithoutOne::write(std::size_t feature, Range chunk, double* out,
                           std::size_t stride) const {
  const double outside =
      without_chunk_[chunk.first / kChunkRows * features_.size + (feature - features_.first)];
  std::array<double, kChunkRows> values;
  table_->features[feature].fill(chunk.first, std::span(values).first(chunk.size));
  // Both ways at once, since each addition waits for the one before it.
  std::array<double, kChunkRows> before;
  std::array<double, kChunkRows> after;
  std::array<double, 2> sums{};
  for (std::size_t i = 0, k = chunk.size - 1; i < chunk.size; ++i, --k) {
    before[i] = sums[0];
    after[k] = sums[1];
    sums = {sums[0] + values[i], sums[1] + values[k]};
  }
  for (std::size_t i = 0; i < chunk.size; ++i) out[i * stride] = outside + (before[i] + after[i]);
}

}  // namespace statkern::resampling
