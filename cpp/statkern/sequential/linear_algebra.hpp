// Products and solves of large row-major matrices, by a borrowed BLAS and LAPACK. A call of those
// cannot be interrupted, so the work is cut into short ones.
#pragma once

#include <cstddef>
#include <span>

#include "statkern/core/parallel.hpp"

namespace statkern::sequential {

// Two routines with 32-bit integers.
struct LinearAlgebra {
  void (*dgemm)(char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*,
                double*, int*);
  void (*dgesv)(int*, int*, double*, int*, int*, double*, int*, int*);
};

// out = left * right + keep * out, for a square `left` of `size` rows.
void multiply(std::span<const double> left, std::span<const double> right, double keep,
              std::span<double> out, std::size_t size, const LinearAlgebra& algebra,
              Checkpoint& checkpoint);

// Replaces `sides` by the x with x * system = sides, and uses up `system`, which has `size` rows.
// False if that is singular. O(size^3), by block elimination. There is no pivoting between blocks,
// so a large system should be diagonally dominant.
bool solve_dominant(std::span<double> system, std::span<double> sides, std::size_t size,
                    const LinearAlgebra& algebra, Checkpoint& checkpoint);

}  // namespace statkern::sequential
