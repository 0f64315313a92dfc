#include "statkern/resampling/weights/chunk_sums.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "statkern/core/aligned_array.hpp"
#include "statkern/resampling/weights/coded_chunk.hpp"
#include "statkern/resampling/weights/count_loops.hpp"
#include "statkern/resampling/weights/count_plan.hpp"
#include "statkern/resampling/weights/fixed_chunk.hpp"
#include "statkern/resampling/weights/wide_loops.hpp"

namespace statkern::resampling {
namespace {

// From here on, tables of pairs of rows beat products in fixed point.
constexpr std::size_t kManyFeatures = 14;

// With zeros after the rows.
void fill_padded(const Feature& feature, Range rows, std::span<double> out) {
  feature.fill(rows.first, out.first(rows.size));
  std::ranges::fill(out.subspan(rows.size), 0.0);
}

void add_few_features(const FeatureTable& table, Range chunk, double rate, const DrawCounts& draw,
                      const Batch& batch, Checkpoint& checkpoint) {
  const std::size_t rows = padded(chunk.size);
  const std::size_t stride = count_bytes(chunk.size);
  // The more features there are, the less of them the level-2 cache keeps between groups.
  const std::size_t group = batch.width > 2 ? kMaxCountRows : kMaxCountRows / 2;
  // The values are done with before the first counts are drawn.
  const AlignedArray<double> scratch(std::max(rows, group * stride / sizeof(double)));
  std::vector<FixedChunk> features;
  features.reserve(batch.width);
  for (const Feature& feature : table.features) {
    fill_padded(feature, chunk, {scratch.data(), rows});
    features.emplace_back(std::span(scratch.data(), rows), rate);
  }
  auto* const counts = reinterpret_cast<std::uint8_t*>(scratch.data());
  for (std::size_t first = 0; first < batch.size; first += group) {
    const std::size_t some = std::min(group, batch.size - first);
    for (std::size_t i = 0; i < some; ++i) draw(first + i, counts + i * stride);
    for (std::size_t j = 0; j < batch.width; ++j)
      features[j].add_to({counts, stride, some}, &batch.row(first)[j], batch.width);
    checkpoint.pass(rows * some * (batch.width + 2) / 3);
  }
}

void add_many_features(const FeatureTable& table, Range chunk, const DrawCounts& draw,
                       const Batch& batch, Checkpoint& checkpoint) {
  const CodedChunk counts(chunk.size, batch.size, draw);
  const auto add_coded = active_loops<WideLoops>().add_coded;
  const std::size_t panels = divide_rounding_up(batch.width, kWidePanel);
  // What a short panel leaves from the one before gets no count, or no place in the batch.
  std::array<double, kWidePanel * kWideRows> features{};
  const AlignedArray<double> room(panels * batch.size * kWidePanel);
  const std::span sums(room.data(), panels * batch.size * kWidePanel);
  std::ranges::fill(sums, 0.0);
  for (std::size_t row = 0; row < chunk.size; row += kWideRows) {
    const std::size_t rows = std::min(kWideRows, chunk.size - row);
    for (std::size_t first = 0; first < batch.width; first += kWidePanel) {
      const std::size_t width = std::min(kWidePanel, batch.width - first);
      for (std::size_t j = 0; j < width; ++j)
        table.features[first + j].fill(chunk.first + row, {&features[j * kWideRows], rows});
      add_coded(counts.strip(row / kWideRows), features.data(), &sums[first * batch.size]);
      checkpoint.pass(rows * batch.size * width / 8);
    }
  }
  for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
    for (std::size_t j = 0; j < batch.width; ++j) {
      batch.row(replicate)[j] +=
          sums[(j / kWidePanel * batch.size + replicate) * kWidePanel + j % kWidePanel];
    }
  }
}

}  // namespace

void add_counted(const FeatureTable& table, Range chunk, double rate, const DrawCounts& draw,
                 const Batch& batch, Checkpoint& checkpoint) {
  if (batch.width < kManyFeatures) {
    add_few_features(table, chunk, rate, draw, batch, checkpoint);
  } else {
    add_many_features(table, chunk, draw, batch, checkpoint);
  }
}

void add_marked(const FeatureTable& table, const DrawMarks& draw, const Batch& batch,
                Checkpoint& checkpoint) {
  constexpr std::size_t kPanelValues = 2560;  // 20 KB, beside the marks that stream past it.
  const std::size_t words = padded(padded(table.rows) / 8) / sizeof(std::uint64_t);
  // One more, since the loop may read a little past the last bits.
  const AlignedArray<std::uint64_t> marks(batch.size * words + 1);
  for (std::size_t i = 0; i < batch.size; ++i) draw(i, marks.data() + i * words);

  const auto add = active_loops<CountLoops>().add_marked;
  alignas(kWideBytes) std::array<double, kPanelValues> panel;
  for (std::size_t feature = 0; feature < batch.width; feature += kMaxPanelWidth) {
    const std::size_t width = std::min(kMaxPanelWidth, batch.width - feature);
    const std::size_t strip = kPanelValues / width / kWideBytes * kWideBytes;
    for (std::size_t row = 0; row < table.rows; row += strip) {
      const Range rows{row, std::min(strip, table.rows - row)};
      const std::size_t room = padded(rows.size);
      for (std::size_t j = 0; j < width; ++j)
        fill_padded(table.features[feature + j], rows, {&panel[j * room], room});
      for (std::size_t i = 0; i < batch.size; ++i) {
        add(reinterpret_cast<const std::uint8_t*>(marks.data() + i * words) + row / 8, panel.data(),
            room, width, &batch.row(i)[feature]);
      }
      checkpoint.pass(rows.size * batch.size);
    }
  }
}

}  // namespace statkern::resampling
