#include "statkern/resampling/weights/chunk_weights.hpp"

#include <algorithm>
#include "statkern/resampling/sums/tiled_sums.hpp"
#include "statkern/resampling/weights/tile_loops.hpp"

namespace statkern::resampling {
namespace {

constexpr std::size_t kPanelValues = 2560;  // 20 KB, beside the weights that stream past it.

// From here on, interleaving the counts costs less than it saves.
constexpr std::size_t kMinTiledWidth = 8;

// The hot loops work on whole vectors.
constexpr std::size_t padded(std::size_t rows) {
  return divide_rounding_up(rows, kWideBytes) * kWideBytes;
}

constexpr std::size_t in_whole_tiles(std::size_t replicates) {
  return divide_rounding_up(replicates, kTileLanes) * kTileLanes;
}

constexpr std::size_t bytes_for(std::size_t padded_rows, ChunkWeights::Form form) {
  return form == ChunkWeights::Form::bits ? padded_rows / 8 : padded_rows;
}

}  // namespace

ChunkWeights::ChunkWeights(std::size_t replicates, std::size_t rows, Form form)
    : form_(form),
      vectors_per_replicate_(divide_rounding_up(bytes_for(padded(rows), form), kWideBytes)),
      vectors_(
          // One more, since the loops may read a little past the last bits.
          std::make_unique_for_overwrite<Vector[]>(
              (in_whole_tiles(replicates) * vectors_per_replicate_) + 1)) {}

void ChunkWeights::add_to(const Batch& batch, const FeatureTable& table, Range chunk,
                          Checkpoint& checkpoint) const {
  if (form_ == Form::bytes && batch.width >= kMinTiledWidth) {
    add_in_tiles(batch, table, chunk, checkpoint);
    return;
  }
  const auto& loops = active_loops<CountLoops>();
  const auto add = form_ == Form::bits ? loops.add_marked : loops.add_weighted;
  alignas(kWideBytes) std::array<double, kPanelValues> panel;

  for (std::size_t feature = 0; feature < batch.width; feature += kMaxPanelWidth) {
    const std::size_t width = std::min(kMaxPanelWidth, batch.width - feature);
    const std::size_t strip = kPanelValues / width / kWideBytes * kWideBytes;
    for (std::size_t row = 0; row < chunk.size; row += strip) {
      const std::size_t rows = std::min(strip, chunk.size - row);
      for (std::size_t j = 0; j < width; ++j) {
        const std::span values = std::span(panel).subspan(j * padded(rows), padded(rows));
        table.features[feature + j].fill(chunk.first + row, values.first(rows));
        std::ranges::fill(values.subspan(rows), 0.0);
      }
      for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
        add(of(replicate) + bytes_for(row, form_), panel.data(), padded(rows), width,
            &batch.row(replicate)[feature]);
      }
      checkpoint.pass(rows * batch.size);
    }
  }
}

void ChunkWeights::add_in_tiles(const Batch& batch, const FeatureTable& table, Range chunk,
                                Checkpoint& checkpoint) const {
  const auto& loops = active_loops<TileLoops>();
  const std::size_t stride = vectors_per_replicate_ * kWideBytes;
  std::fill(of(batch.size), of(in_whole_tiles(batch.size)), 0);
  alignas(kWideBytes) std::array<std::uint8_t, kStripRows * kTileLanes> tile;
  const auto widen = [&](std::size_t first, Range strip, double* weights) {
    if (first % kTileLanes == 0)
      loops.interleave(of(first) + (strip.first - chunk.first), stride, strip.size, tile.data());
    loops.widen(&tile[first % kTileLanes], nullptr, strip.size, weights);
  };
  add_tiled_sums(table, chunk, widen, batch, checkpoint);
}

}  // namespace statkern::resampling
