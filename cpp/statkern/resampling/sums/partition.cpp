#include "statkern/resampling/sums/partition.hpp"

#include <array>
#include <vector>

#include "statkern/core/distributions.hpp"
#include "statkern/resampling/sums/counted_sums.hpp"

namespace statkern::resampling {
namespace {

std::size_t draws_in(const Partition& partition, Key key, std::size_t replicate) {
  const std::span bounds = partition.bounds;
  std::size_t draws = bounds.back();
  for (std::size_t first = 0, end = bounds.size() - 1; end - first > 1;) {
    const std::size_t middle = (first + end) / 2;
    const std::size_t part = bounds[middle] - bounds[first];
    const std::size_t whole = bounds[end] - bounds[first];
    Stream stream(key.child(middle), replicate);
    const std::size_t before = part == 0 ? 0 : draw_binomial(stream, draws, part, whole);
    const bool is_before = partition.index < middle;
    draws = is_before ? before : draws - before;
    (is_before ? end : first) = middle;
  }
  return draws;
}

}  // namespace

void draw_partition_sums(const FeatureTable& table, const Partition& partition, Key key,
                         Range replicates, std::span<double> out, const Control& control) {
  const Engine engine = counted_sums_of_sizes(table);
  const Key of_tree = key.child(0);
  const Key of_rows = key.child(1 + partition.index);
  const std::size_t width = table.features.size();
  const Workload workload = engine.workload(replicates.size, control);
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    std::vector<Generator> generators;
    std::array<double, kLongBatch> sizes{};
    for (std::size_t i = 0; i < batch.size; ++i) {
      const std::size_t replicate = replicates.first + batch.first + i;
      generators.emplace_back(of_rows, replicate);
      sizes[i] = static_cast<double>(draws_in(partition, of_tree, replicate));
    }
    engine.run({.size = batch.size,
                .width = width,
                .generators = generators,
                .values = out.subspan(batch.first * width, batch.size * width),
                .sizes = std::span(sizes).first(batch.size)},
               checkpoint);
  });
}

}  // namespace statkern::resampling
