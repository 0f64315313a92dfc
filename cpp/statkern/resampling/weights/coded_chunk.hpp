// A batch's counts of one chunk, as the loop for many features reads them: strip after strip, at
// half a byte for each row and replicate.
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/core/aligned_array.hpp"
#include "statkern/resampling/weights/chunk_sums.hpp"
#include "statkern/resampling/weights/wide_loops.hpp"

namespace statkern::resampling {

class CodedChunk {
 public:
  CodedChunk(std::size_t rows, std::size_t replicates, const DrawCounts& draw);

  [[nodiscard]] CodedCounts strip(std::size_t index) const;

 private:
  void sort_by_strip(const std::vector<ExcessCount>& excess);

  std::size_t replicates_;
  std::size_t strips_;
  std::size_t stride_;  // From one strip's codes to the next.
  AlignedArray<PairCodes> codes_;
  std::vector<ExcessCount> excess_;
  std::vector<std::size_t> ends_;  // Of each strip's excess.
};

}  // namespace statkern::resampling
