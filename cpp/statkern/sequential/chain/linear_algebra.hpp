// Products and solves of large row-major matrices, by a borrowed BLAS and LAPACK. A call of those
// cannot be interrupted, so the work is cut into short ones.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>

#include "statkern/core/parallel.hpp"

namespace statkern::sequential {

template <class Int>
struct Routines {
  void (*dgemm)(char*, char*, Int*, Int*, Int*, double*, double*, Int*, double*, Int*, double*,
                double*, Int*);
  void (*dgesv)(Int*, Int*, double*, Int*, Int*, double*, Int*, Int*);
};

// A library takes 32-bit integers (LP64) or 64-bit ones (ILP64).
using LinearAlgebra = std::variant<Routines<std::int32_t>, Routines<std::int64_t>>;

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
