// Arithmetic on Doubles that gives the same bits at every width. For *_simd.cpp files only; see
// lanes.hpp.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <numbers>

#include "statkern/core/simd/lanes.hpp"

namespace statkern {
namespace {  // NOLINT(misc-anonymous-namespace-in-header)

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

// Eight partial sums round alike at every width.
inline double sum_of_eight(const Doubles (&sums)[8 / kDoubleLanes]) {
  double parts[8];
  std::memcpy(parts, sums, sizeof parts);
  return ((parts[0] + parts[4]) + (parts[1] + parts[5])) +
         ((parts[2] + parts[6]) + (parts[3] + parts[7]));
}

// Of positive normal numbers, to about one unit in the last place.
inline Doubles logarithm(Doubles values) {
  constexpr std::uint64_t kOne = 0x3FF0000000000000;
  constexpr std::uint64_t kRootHalf = 0x3FE6A09E667F3BCD;
  constexpr std::uint64_t kTwoTo52 = 0x4330000000000000;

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
  return exponent * std::numbers::ln2 + s * (2 + s2 * (low + s8 * (high + s8 * (2.0 / 19))));
}

// Of numbers up to 700, to a few units in the last place of the argument. It is zero from -200
// down, so that products of it stay clear of the slow subnormal numbers.
[[gnu::always_inline]] inline Doubles exponential(Doubles exponent) {
  constexpr double kLogTwoHigh = 0x1.62e42feep-1;  // NOLINT(modernize-use-std-numbers)
  constexpr double kRounder = 0x1.8p52;
  const Doubles power = larger(exponent, broadcast(-200));
  // power = twos * log(2) + r, with log(2) in two parts so that the first product is exact.
  const Doubles shifted = power * std::numbers::log2e + kRounder;
  const Doubles twos = shifted - kRounder;
  const Doubles r = (power - twos * kLogTwoHigh) - twos * 0x1.a39ef35793c76p-33;
  const Doubles r2 = r * r;
  const Doubles r4 = r2 * r2;
  const Doubles low = (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
  const Doubles middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const Doubles high =
      (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
  const Doubles series = low + r4 * (middle + r4 * (high + r4 * (1.0 / 479001600)));
  const Words scaled =
      __builtin_bit_cast(Words, series) + (__builtin_bit_cast(Words, shifted) << 52);
  return power > -200 ? __builtin_bit_cast(Doubles, scaled) : broadcast(0);
}

[[gnu::always_inline]] inline Doubles gaussian(Doubles z) { return exponential(z * z * -0.5); }

// The standard normal distribution function, to about 1e-14 of the nearer tail, up to |z| = 20.
inline Doubles normal_below(Doubles z) {
  // The Chebyshev interpolant, in t = (x - 5) / (x + 5), of (x + 5) exp(x^2 / 2) times the tail.
  static constexpr double kCoefficients[] = {
      1.0900161248368612e-07,  3.899148206753062e-07,  -4.3524571561921714e-07,
      -2.7806457055687273e-06, 4.035156174857615e-06,  1.6700702680578257e-05,
      -4.977769613250105e-05,  -5.938326527396511e-05, 0.0005449012235652598,
      -0.0007978680325979122,  -0.00299337693012494,   0.020795066677837894,
      -0.06911863870108097,    0.16502036617514032,    -0.31353315667135206,
      0.4953056159699226,      -0.665382502890057,     0.769193049750063};
  const Doubles x = smaller(larger(z, -z), broadcast(20));
  const Doubles inverse = 1 / (x + 5);
  const Doubles t = (x - 5) * inverse;
  const Doubles square = t * t;
  Doubles odd = broadcast(0);
  Doubles even = broadcast(0);
  for (std::size_t k = 0; k < sizeof kCoefficients / sizeof(double); k += 2) {
    odd = odd * square + kCoefficients[k];
    even = even * square + kCoefficients[k + 1];
  }
  const Doubles tail = (odd * t + even) * inverse * gaussian(x);
  return z < 0 ? tail : 1 - tail;
}

}  // namespace
}  // namespace statkern
