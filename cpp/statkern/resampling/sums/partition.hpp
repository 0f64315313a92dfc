// Resamples a table that is never in one place, a partition at a time.
//
// The draws of a resample are halved among the partitions by a tree of conditional binomials, which
// is exactly multinomial. Each node has its own stream, so a partition finds its share alone, in
// O(log partitions), and is read once for all the resamples.
#pragma once

#include <cstddef>
#include <span>

#include "statkern/core/parallel.hpp"
#include "statkern/core/random.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

struct Partition {
  std::span<const std::size_t> bounds;  // Where each partition starts, and the last ends.
  std::size_t index = 0;                // Of this one, which must have a row.
};

// Writes this partition's part of each resample's sums, as a row of `out` for each.
void draw_partition_sums(const FeatureTable& table, const Partition& partition, Key key,
                         Range replicates, std::span<double> out, const Control& control);

}  // namespace statkern::resampling
