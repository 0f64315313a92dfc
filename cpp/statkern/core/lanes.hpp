// The few vector operations that compilers do not find in a plain loop. For *_simd.cpp files only.
//
// Those files must not call an inline function with external linkage, the standard library's
// included: the linker keeps one copy of it, and baseline code could end up in the AVX one. Hence
// the unnamed namespace here, and the plain arrays there.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "statkern/core/wide_stream.hpp"

#ifdef __SSE2__
#include <immintrin.h>
#endif

namespace statkern {
namespace {  // NOLINT(misc-anonymous-namespace-in-header)

// Each branch defines, for the widest register it has:
//   Doubles                      a vector of doubles with + and *
//   widen_bytes(bytes)           the first bytes as Doubles
//   add_where(sum, bits, values) sum + values in the lanes whose bit is set, and else sum
//   mask_above(bytes, limit)     bit i set where bytes[i] > limit, for kWideBytes signed bytes
#if defined(__AVX512BW__)

using Doubles = double __attribute__((vector_size(64)));

inline Doubles widen_bytes(const std::uint8_t* bytes) {
  return _mm512_cvtepi64_pd(_mm512_maskz_cvtepu8_epi64(0xFF, _mm_loadu_si64(bytes)));
}

inline Doubles add_where(Doubles sum, unsigned bits, Doubles values) {
  return _mm512_mask_add_pd(sum, static_cast<__mmask8>(bits), sum, values);
}

inline std::uint64_t mask_above(const std::int8_t* bytes, std::int8_t limit) {
  return _mm512_cmpgt_epi8_mask(_mm512_loadu_si512(bytes), _mm512_set1_epi8(limit));
}

#elif defined(__AVX2__)

using Doubles = double __attribute__((vector_size(32)));

inline Doubles widen_bytes(const std::uint8_t* bytes) {
  // A small integer in the low bits of 2^52 is that much above it. This is faster than converting.
  const __m256d base = _mm256_set1_pd(0x1p52);
  const __m256d bits = _mm256_castsi256_pd(_mm256_cvtepu8_epi64(_mm_loadu_si32(bytes)));
  return _mm256_or_pd(bits, base) - base;
}

inline Doubles add_where(Doubles sum, unsigned bits, Doubles values) {
  static constexpr Doubles kWeights[16] = {{0, 0, 0, 0}, {1, 0, 0, 0}, {0, 1, 0, 0}, {1, 1, 0, 0},
                                           {0, 0, 1, 0}, {1, 0, 1, 0}, {0, 1, 1, 0}, {1, 1, 1, 0},
                                           {0, 0, 0, 1}, {1, 0, 0, 1}, {0, 1, 0, 1}, {1, 1, 0, 1},
                                           {0, 0, 1, 1}, {1, 0, 1, 1}, {0, 1, 1, 1}, {1, 1, 1, 1}};
  return sum + (kWeights[bits % 16] * values);
}

inline std::uint64_t mask_above(const std::int8_t* bytes, std::int8_t limit) {
  std::uint64_t mask = 0;
  for (std::size_t at = 0; at < kWideBytes; at += sizeof(__m256i)) {
    __m256i part;
    std::memcpy(&part, bytes + at, sizeof part);
    const int bits = _mm256_movemask_epi8(_mm256_cmpgt_epi8(part, _mm256_set1_epi8(limit)));
    mask |= std::uint64_t{static_cast<std::uint32_t>(bits)} << at;
  }
  return mask;
}

#else

using Doubles = double;

inline Doubles widen_bytes(const std::uint8_t* bytes) { return *bytes; }

inline Doubles add_where(Doubles sum, unsigned bits, Doubles values) {
  return sum + ((bits % 2) * values);
}

inline std::uint64_t mask_above(const std::int8_t* bytes, std::int8_t limit) {
  std::uint8_t flags[kWideBytes];
  for (std::size_t at = 0; at < kWideBytes; ++at) flags[at] = bytes[at] > limit ? 1 : 0;
  std::uint64_t mask = 0;
  for (std::size_t at = 0; at < kWideBytes; at += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, flags + at, sizeof word);
    // The product gathers the low bit of each byte in the top byte.
    mask |= (word * 0x0102040810204080 >> 56) << at;
  }
  return mask;
}

#endif

// NOLINTNEXTLINE(bugprone-sizeof-expression)
inline constexpr std::size_t kDoubleLanes = sizeof(Doubles) / sizeof(double);

inline Doubles load_doubles(const double* values) {
  Doubles loaded;
  std::memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

// The position of the lowest set bit of a non-zero mask.
inline std::size_t lowest_bit(std::uint64_t mask) {
#ifdef __GNUC__
  return static_cast<std::size_t>(__builtin_ctzll(mask));
#else
  std::size_t position = 0;
  while ((mask >> position & 1) == 0) ++position;
  return position;
#endif
}

inline std::size_t count_bits(std::uint64_t mask) {
#ifdef __GNUC__
  return static_cast<std::size_t>(__builtin_popcountll(mask));
#else
  std::size_t count = 0;
  for (; mask != 0; mask &= mask - 1) ++count;
  return count;
#endif
}

// Writes the next kWideBytes random bytes: one xoshiro256++ step in each lane.
inline void next_bytes(WideStream& stream, void* out) {
  auto& [a, b, c, d] = stream.state;
  std::uint64_t words[kWideLanes];
  // Unrolled first, this loop would no longer be vectorised.
#pragma GCC unroll 1
  for (std::size_t lane = 0; lane < kWideLanes; ++lane) {
    const std::uint64_t sum = a[lane] + d[lane];
    words[lane] = (sum << 23 | sum >> 41) + a[lane];
    const std::uint64_t shifted = b[lane] << 17;
    c[lane] ^= a[lane];
    d[lane] ^= b[lane];
    b[lane] ^= c[lane];
    a[lane] ^= d[lane];
    c[lane] ^= shifted;
    d[lane] = d[lane] << 45 | d[lane] >> 19;
  }
  std::memcpy(out, words, sizeof words);
}

}  // namespace
}  // namespace statkern
