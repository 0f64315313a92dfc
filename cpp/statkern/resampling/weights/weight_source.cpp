#include "statkern/resampling/weights/weight_source.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include "statkern/core/buffers.hpp"
#include "statkern/resampling/schemes/row_sampler.hpp"
#include "statkern/resampling/weights/short_draws.hpp"

namespace statkern::resampling {
namespace {

void count_listed_rows(RowSampler& sampler, const Batch& tile, std::size_t lanes,
                       std::span<std::uint8_t> counts, Checkpoint& checkpoint) {
  checkpoint.for_each(counts.size(), [counts](std::size_t i) { counts[i] = 0; });
  for (std::size_t lane = 0; lane < tile.size; ++lane) {
    const std::span rows = sampler.draw(tile.generator(lane).scalar, checkpoint);
    checkpoint.for_each(rows.size(), [=](std::size_t i) { ++counts[rows[i] * lanes + lane]; });
    tile.sizes[lane] = static_cast<double>(rows.size());
  }
}

}  // namespace

WeightSource::WeightSource(const Scheme& scheme, Checkpoint& checkpoint)
    : scheme_(scheme), units_(scheme.units()) {
  if (scheme.kind == SchemeKind::clusters) {
    const Grouping& clusters = *scheme.groups;
    unit_of_row_ = clusters.group_of_each_row(checkpoint);
    std::vector<double> sizes(units_);
    checkpoint.for_each(
        units_, [&](std::size_t i) { sizes[i] = static_cast<double>(clusters.range(i).size); });
    cluster_sizes_ = FixedColumn(sizes, 1, checkpoint);
  }
  if (scheme.has_large_strata()) {
    const Grouping& strata = *scheme.groups;
    grow(unit_of_row_, scheme.rows, checkpoint);
    checkpoint.for_each(scheme.rows, [&](std::size_t i) { unit_of_row_[strata.rows[i]] = i; });
    for (std::size_t stratum = 0; stratum < strata.size(); ++stratum) {
      plans_.emplace_back(strata.range(stratum).size, strata.range(stratum).size);
      checkpoint.pass(1000);
    }
  } else if (scheme.is_multinomial() && !scheme.is_short()) {
    plans_.emplace_back(units_, scheme.unit_draws());
  }
}

void WeightSource::draw(const Batch& batch, std::size_t lanes, const VisitTile& visit,
                        Checkpoint& checkpoint) const {
  const std::size_t bytes = count_bytes(units_) * lanes;
  const auto each_tile = [&](auto counts_of) {
    for (std::size_t first = 0; first < batch.size; first += lanes) {
      const Batch tile = batch.part({first, std::min(lanes, batch.size - first)});
      const std::uint8_t* const counts = counts_of(tile, first / lanes);
      if (scheme_.kind == SchemeKind::clusters) count_cluster_rows(tile, lanes, counts, checkpoint);
      visit(counts, tile, checkpoint);
    }
  };
  if (scheme_.is_short()) {
    std::vector<std::uint8_t> tiles(kShortLanes / lanes * bytes);
    const auto count = lanes == 1 ? count_short<1> : count_short<kTileLanes>;
    count(batch, units_, scheme_.unit_draws(), tiles.data(), bytes);
    each_tile([&](const Batch& /*tile*/, std::size_t index) { return &tiles[index * bytes]; });
    return;
  }
  const auto counts = std::make_unique_for_overwrite<std::uint8_t[]>(bytes);
  advise_huge_pages(counts.get(), bytes);
  RowSampler sampler(scheme_);
  each_tile([&](const Batch& tile, std::size_t /*index*/) {
    if (plans_.empty()) {
      count_listed_rows(sampler, tile, lanes, {counts.get(), units_ * lanes}, checkpoint);
    } else {
      draw_multinomial(tile, lanes, counts.get(), checkpoint);
    }
    return counts.get();
  });
}

void WeightSource::draw_multinomial(const Batch& tile, std::size_t lanes, std::uint8_t* counts,
                                    Checkpoint& checkpoint) const {
  const std::size_t stride = count_bytes(std::min(units_, kMaxChunkRows));
  std::vector<std::uint8_t> by_lane(lanes == 1 ? 0 : lanes * stride);
  for (const CountPlan& plan : plans_) {
    std::array<std::size_t, kTileLanes> draws_left{};
    draws_left.fill(plan.draws());
    for (std::size_t index = 0; index < plan.chunks(); ++index) {
      const Range chunk = plan.chunk(index);
      for (std::size_t lane = 0; lane < tile.size; ++lane) {
        plan.draw_chunk(chunk, tile.generator(lane), draws_left[lane],
                        lanes == 1 ? counts : &by_lane[lane * stride]);
      }
      if (lanes > 1)
        active_loops<TileLoops>().interleave(by_lane.data(), stride, chunk.size, counts);
      counts += chunk.size * lanes;
      checkpoint.pass(chunk.size * tile.size);
    }
  }
}

void WeightSource::count_cluster_rows(const Batch& tile, std::size_t lanes,
                                      const std::uint8_t* counts, Checkpoint& checkpoint) const {
  if (lanes == 1) {
    tile.sizes[0] = cluster_sizes_.sum(counts, checkpoint);
    return;
  }
  std::array<std::size_t, kTileLanes> rows{};
  checkpoint.for_each(units_, [&](std::size_t cluster) {
    const std::size_t size = scheme_.groups->range(cluster).size;
    for (std::size_t lane = 0; lane < lanes; ++lane)
      rows[lane] += size * counts[cluster * lanes + lane];
  });
  for (std::size_t lane = 0; lane < tile.size; ++lane)
    tile.sizes[lane] = static_cast<double>(rows[lane]);
}

}  // namespace statkern::resampling
