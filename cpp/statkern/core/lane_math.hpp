// Arithmetic on Doubles that gives the same bits at every width. For *_simd.cpp files only; see
// lanes.hpp.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "statkern/core/lanes.hpp"

namespace statkern {
namespace {  // NOLINT(misc-anonymous-namespace-in-header)

#ifdef __AVX2__
using Words = std::uint64_t __attribute__((vector_size(sizeof(Doubles))));
#else
using Words = std::uint64_t;
#endif

inline Doubles broadcast(double value) { return value - Doubles{}; }

inline void store_doubles(Doubles values, double* out) { std::memcpy(out, &values, sizeof values); }

inline Doubles smaller(Doubles left, Doubles right) { return left < right ? left : right; }

inline Doubles larger(Doubles left, Doubles right) { return left > right ? left : right; }

inline double least_lane(Doubles values) {
  double lanes[kDoubleLanes];
  store_doubles(values, lanes);
  for (std::size_t half = kDoubleLanes / 2; half > 0; half /= 2) {
    for (std::size_t i = 0; i < half; ++i) {
      lanes[i] = lanes[i] < lanes[i + half] ? lanes[i] : lanes[i + half];
    }
  }
  return lanes[0];
}

// Of positive normal numbers, to about one unit in the last place.
inline Doubles logarithm(Doubles values) {
  constexpr std::uint64_t kOne = 0x3FF0000000000000;
  constexpr std::uint64_t kRootHalf = 0x3FE6A09E667F3BCD;
  constexpr std::uint64_t kTwoTo52 = 0x4330000000000000;
  constexpr double kLogTwo = 0x1.62e42fefa39efp-1;  // NOLINT(modernize-use-std-numbers)

  // values = 2^exponent * fraction, with the fraction between sqrt(1/2) and sqrt(2).
  const auto bits = __builtin_bit_cast(Words, values);
  const Words biased = (bits + (kOne - kRootHalf)) >> 52;
  const Doubles exponent = __builtin_bit_cast(Doubles, biased | kTwoTo52) - (0x1p52 + 1023);
  const auto fraction = __builtin_bit_cast(Doubles, bits - (biased << 52) + kOne);

  // log(fraction) = 2 atanh(s), whose series is summed in pairs to shorten the chain.
  const Doubles s = (fraction - 1) / (fraction + 1);
  const Doubles s2 = s * s;
  const Doubles s4 = s2 * s2;
  const Doubles s8 = s4 * s4;
  const Doubles low = (2.0 / 3 + s2 * (2.0 / 5)) + s4 * (2.0 / 7 + s2 * (2.0 / 9));
  const Doubles high = (2.0 / 11 + s2 * (2.0 / 13)) + s4 * (2.0 / 15 + s2 * (2.0 / 17));
  return exponent * kLogTwo + s * (2 + s2 * (low + s8 * (high + s8 * (2.0 / 19))));
}

}  // namespace
}  // namespace statkern
