// The interface of an engine: data that has been prepared for one scheme, from which batches of
// replicates are drawn.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>

#include "statkern/core/parallel.hpp"
#include "statkern/core/random.hpp"

namespace statkern::resampling {

// The most replicates in a batch, unless an engine asks for long ones, to share the cost of
// preparing each chunk of data.
inline constexpr std::size_t kMaxBatch = 32;
inline constexpr std::size_t kLongBatch = 512;

struct Generator {
  Generator(Key key, std::size_t index) : scalar(key, index), wide(scalar.widen()) {}

  Stream scalar;
  WideStream wide;
};

// Replicates to be drawn together.
struct Batch {
  std::size_t size = 0;
  std::size_t width = 0;            // Of a row of values.
  std::span<Generator> generators;  // One for each replicate, or one that all share.
  std::span<double> values;         // A row for each replicate, to be overwritten.
  std::span<double> sizes;          // The rows in each. An engine corrects these where they vary.

  [[nodiscard]] Batch writing_to(std::span<double> other_values) const {
    return {.size = size,
            .width = other_values.size() / size,
            .generators = generators,
            .values = other_values,
            .sizes = sizes};
  }

  [[nodiscard]] Batch part(Range replicates) const {
    return {.size = replicates.size,
            .width = width,
            .generators = generators.size() == 1
                              ? generators
                              : generators.subspan(replicates.first, replicates.size),
            .values = values.subspan(replicates.first * width, replicates.size * width),
            .sizes = sizes.subspan(replicates.first, replicates.size)};
  }

  [[nodiscard]] Generator& generator(std::size_t replicate) const {
    return generators[generators.size() == 1 ? 0 : replicate];
  }

  [[nodiscard]] std::span<double> row(std::size_t replicate) const {
    return values.subspan(replicate * width, width);
  }
};

// Data prepared for resampling. Any number of threads may run it at once.
struct Engine {
  std::function<void(const Batch&, Checkpoint&)> run;
  double nanoseconds_per_replicate = 0;  // A rough guess.
  std::size_t max_batch = kMaxBatch;
  // Whether a batch has one generator, whatever the scheme says. A replicate must then depend on
  // its place in the batch, and not on how many follow it.
  bool shares_stream = false;

  // For replicates with streams of their own. A job that takes long enough for its progress to
  // matter gets a few batches at least. The cheapest replicates have little to prepare, so their
  // batches are shorter, which lets the threads end together.
  [[nodiscard]] Workload workload(std::size_t replicates, const Control& control) const {
    constexpr double kUnnoticedNanoseconds = 1e8;
    constexpr double kCheapNanoseconds = 400;
    const bool is_cheap = nanoseconds_per_replicate < kCheapNanoseconds;
    const std::size_t most = std::min(max_batch, is_cheap ? kLongBatch / 4 : kLongBatch);
    const double longest = static_cast<double>(most) * nanoseconds_per_replicate;
    const bool is_brief = longest < kUnnoticedNanoseconds && !control.is_eager;
    const std::size_t quarter = std::clamp(replicates / 4 + 1, kMaxBatch, most);
    return {replicates, is_brief ? most : quarter, nanoseconds_per_replicate};
  }
};

}  // namespace statkern::resampling
