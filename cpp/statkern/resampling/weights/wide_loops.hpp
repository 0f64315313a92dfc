// The hot loop of sums of many features. A vector holds features of one row, so a replicate can
// skip the rows that it did not draw, which are 37% of them.
#pragma once

#include <cstddef>
#include <cstdint>

#include "statkern/core/simd/simd.hpp"

namespace statkern::resampling {

inline constexpr std::size_t kWidePanel = 32;

struct CountedFeatures {
  const std::uint8_t* counts;  // Replicate after replicate, with zeros up to a multiple of 64 rows.
  std::size_t counts_stride;
  std::size_t replicates;
  const double* features;  // Feature after feature, with room for as many rows, and for a multiple
                           // of 8 features.
  std::size_t features_stride;
  std::size_t width;  // At most kWidePanel.
  std::size_t rows;
};

struct WideLoops {
  // sums[replicate * kWidePanel + j] += the sum of each row's count times its feature j. The order
  // of the additions is the same in every build.
  void (*add_drawn_rows)(const CountedFeatures& product, double* sums);

  template <InstructionSet>
  static const WideLoops& build();
};

}  // namespace statkern::resampling
