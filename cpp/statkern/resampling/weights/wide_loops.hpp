// The hot loop of sums of many features, by the method of the Four Russians (Arlazarov et al.
// 1970). Two rows have few likely pairs of counts, so their weighted sums are tabulated once for a
// batch. A replicate then takes one addition for the two, with features in the lanes of a vector.
#pragma once

#include <cstddef>
#include <cstdint>

#include "statkern/core/simd/simd.hpp"

namespace statkern::resampling {

// The tables of so many rows and features fill most of a 32 KB level-1 cache.
inline constexpr std::size_t kWideRows = 32;
inline constexpr std::size_t kWidePanel = 8;

// Where a replicate's counts of kWideRows rows are in the tables.
struct PairCodes {
  std::uint32_t of[kWideRows / 8];  // A byte for each pair.
};

// What a count has beyond the largest in the tables.
struct ExcessCount {
  std::uint16_t replicate;
  std::uint16_t row;  // Of the chunk.
  std::uint8_t count;
};

// The counts of a strip of kWideRows rows.
struct CodedCounts {
  const PairCodes* codes;  // For each replicate.
  std::size_t replicates;
  const ExcessCount* excess;
  std::size_t excess_size;
};

struct WideLoops {
  // Writes codes[strip * stride] for one replicate, whose counts have zeros up to a multiple of
  // kWideBytes. It lists their excess, with no replicate set, and returns the length of that list.
  std::size_t (*code_counts)(const std::uint8_t* counts, std::size_t strips, PairCodes* codes,
                             std::size_t stride, ExcessCount* excess);

  // sums[replicate * kWidePanel + j] += the sum of each row's count times features[j * kWideRows +
  // row]. The order of the additions is the same in every build.
  void (*add_coded)(const CodedCounts& counts, const double* features, double* sums);

  template <InstructionSet>
  static const WideLoops& build();
};

}  // namespace statkern::resampling
