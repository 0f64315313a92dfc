#include "statkern/resampling/weights/coded_chunk.hpp"

#include <numeric>
#include <span>

#include "statkern/resampling/weights/count_plan.hpp"

namespace statkern::resampling {
namespace {

constexpr std::size_t kCodesInLine = 64 / sizeof(PairCodes);

}  // namespace

CodedChunk::CodedChunk(std::size_t rows, std::size_t replicates, const DrawCounts& draw)
    : replicates_(replicates),
      strips_(divide_rounding_up(rows, kWideRows)),
      // An odd number of lines, or a replicate's codes would crowd into a few sets of the cache.
      stride_((divide_rounding_up(replicates, kCodesInLine) | 1) * kCodesInLine),
      codes_(strips_ * stride_) {
  const auto code_counts = active_loops<WideLoops>().code_counts;
  const AlignedArray<std::uint8_t> counts(count_bytes(rows));
  const AlignedArray<ExcessCount> of_one(rows);
  std::vector<ExcessCount> excess;
  for (std::size_t i = 0; i < replicates; ++i) {
    draw(i, counts.data());
    const std::size_t size =
        code_counts(counts.data(), strips_, codes_.data() + i, stride_, of_one.data());
    for (ExcessCount& each : std::span(of_one.data(), size))
      each.replicate = static_cast<std::uint16_t>(i);
    excess.insert(excess.end(), of_one.data(), of_one.data() + size);
  }
  sort_by_strip(excess);
}

void CodedChunk::sort_by_strip(const std::vector<ExcessCount>& excess) {
  ends_.assign(strips_, 0);
  for (const ExcessCount& each : excess) ++ends_[each.row / kWideRows];
  std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), std::size_t{0});
  excess_.resize(excess.size());
  for (const ExcessCount& each : excess) excess_[ends_[each.row / kWideRows]++] = each;
}

CodedCounts CodedChunk::strip(std::size_t index) const {
  const Range excess = run_of(ends_, index);
  return {codes_.data() + index * stride_, replicates_, excess_.data() + excess.first, excess.size};
}

}  // namespace statkern::resampling
