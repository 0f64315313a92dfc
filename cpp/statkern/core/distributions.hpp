// Exact samplers, in O(1) expected time a value. The standard library's differ from compiler to
// compiler.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "statkern/core/parallel.hpp"
#include "statkern/core/random.hpp"

namespace statkern {

// How many of `trials` uniform draws from `whole` places land in the first `part` of them.
// By inversion for a small mean, else by transformed rejection (Hörmann 1993, BTRS).
std::size_t draw_binomial(Stream& stream, std::size_t trials, std::size_t part, std::size_t whole);

// Unit scale and shape >= 1 (Marsaglia & Tsang 2000).
double draw_gamma(Stream& stream, double shape);

// Fills `out` with a uniformly random order of 0, ..., out.size() - 1 (Fisher and Yates).
void draw_permutation(Stream& stream, std::span<std::int64_t> out, Checkpoint& checkpoint);

}  // namespace statkern
