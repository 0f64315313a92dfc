// The passes over the rows of a chain's matrices.
#pragma once

#include <cstddef>

#include "statkern/core/simd/simd.hpp"

namespace statkern::sequential {

struct RowLoops {
  // Huge if a value is negative.
  double (*sum_of_probabilities)(const double* values, std::size_t size);
  // Adds the values to `totals`, and returns their sum.
  double (*add_and_sum)(const double* values, std::size_t size, double* totals);
  double (*dot)(const double* values, std::size_t size, const double* others);

  template <InstructionSet>
  static const RowLoops& build();
};

}  // namespace statkern::sequential
