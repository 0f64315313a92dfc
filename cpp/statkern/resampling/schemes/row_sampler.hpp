// Lists the rows of a resample, for any scheme, in O(1) expected time a row.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/core/random.hpp"
#include "statkern/resampling/schemes/scheme.hpp"

namespace statkern::resampling {

// Calls take(i, row) for each of `draws` rows drawn with replacement from `rows`.
template <class Take>
void draw_with_replacement(Stream& shared_stream, std::size_t rows, std::size_t draws,
                           Checkpoint& checkpoint, Take take) {
  constexpr std::size_t kChunk = 1 << 14;
  Stream stream = shared_stream;  // A copy can stay in registers.
  for (std::size_t first = 0; first < draws; first += kChunk) {
    const std::size_t end = std::min(draws, first + kChunk);
    checkpoint.pass(end - first);
    stream.each_below(rows, first, end, take);
  }
  shared_stream = stream;
}

// Holds scratch space, so each thread needs its own. The scheme must outlive it.
class RowSampler {
 public:
  explicit RowSampler(const Scheme& scheme);

  // The rows of a new resample in the order drawn, valid until the next call.
  std::span<const std::size_t> draw(Stream& stream, Checkpoint& checkpoint);

  // The same rows, for a scheme whose resamples all have the size of `out`.
  void draw_into(Stream& stream, std::span<std::int64_t> out, Checkpoint& checkpoint);

  // The scheme that resamples the last resample.
  [[nodiscard]] Scheme inner_scheme(Checkpoint& checkpoint) const;

 private:
  void draw_distinct(Stream& stream, Checkpoint& checkpoint);
  void draw_without_replacement(Stream& stream, Checkpoint& checkpoint);
  void draw_strata(Stream& stream, Checkpoint& checkpoint);
  void draw_clusters(Stream& stream, Checkpoint& checkpoint);
  void draw_blocks(Stream& stream, Checkpoint& checkpoint);

  // Marks a row as seen, and tells whether it was new.
  bool mark(std::size_t row);
  void clear_marks(Checkpoint& checkpoint);

  const Scheme* scheme_;
  std::vector<std::size_t> rows_;
  std::vector<std::size_t> cluster_ends_;
  std::vector<std::uint64_t> marks_;
};

}  // namespace statkern::resampling
