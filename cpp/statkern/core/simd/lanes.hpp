// The few vector operations that compilers do not find in a plain loop. For *_simd.cpp files only.
//
// Those files must not call an inline function with external linkage, the standard library's
// included: the linker keeps one copy of it, and baseline code could end up in the AVX one. Hence
// the unnamed namespace here, and the plain arrays there.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <immintrin.h>
#endif

namespace statkern {
namespace {  // NOLINT(misc-anonymous-namespace-in-header)

// Loading a byte's value leaves the arithmetic units free.
struct ByteValues {
  constexpr ByteValues() {
    for (std::size_t byte = 0; byte < 256; ++byte) of[byte] = static_cast<double>(byte);
  }
  double of[256] = {};
};
inline constexpr ByteValues kByteValues;

// Each branch defines, for the widest register it has:
//   Doubles, Words, HalfWords           vectors of doubles and of 64- and 32-bit words
//   load_bytes(bytes)                   the first bytes as Doubles
//   load_half_words(bytes)              the same as HalfWords
//   load_integers, store_integers       between Doubles and 32-bit integers
//   bytes_above(bytes, bound)           a bit for each of 64 signed bytes, set if it is larger
//   transpose(from, stride, to, stride) copies a square of vectors, with its rows as columns
//   add_where(sum, bits, first, values) sum + values[i] in each lane i with bit first + i set
#if defined(__AVX512BW__)

using Doubles = double __attribute__((vector_size(64)));
using Words = std::uint64_t __attribute__((vector_size(64)));
using HalfWords = std::uint32_t __attribute__((vector_size(64)));

inline Doubles load_bytes(const std::uint8_t* bytes) {
  return _mm512_cvtepi64_pd(_mm512_maskz_cvtepu8_epi64(0xFF, _mm_loadu_si64(bytes)));
}

inline HalfWords load_half_words(const std::uint8_t* bytes) {
  const __m128i narrow = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes));
  return __builtin_bit_cast(HalfWords, _mm512_maskz_cvtepu8_epi32(0xFFFF, narrow));
}

inline Doubles load_integers(const std::int32_t* values) {
  return _mm512_maskz_cvtepi32_pd(0xFF,
                                  _mm256_loadu_si256(reinterpret_cast<const __m256i*>(values)));
}

inline void store_integers(Doubles values, std::int32_t* out) {
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), _mm512_maskz_cvttpd_epi32(0xFF, values));
}

// Each round interleaves the first half of the rows with the second.
inline void transpose(const double* from, std::size_t from_stride, double* to,
                      std::size_t to_stride) {
  const __m512i low = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
  const __m512i high = _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15);
  Doubles rows[4][8];
#pragma GCC unroll 8
  for (std::size_t i = 0; i < 8; ++i) rows[0][i] = _mm512_loadu_pd(from + i * from_stride);
#pragma GCC unroll 24
  for (std::size_t at = 0; at < 24; ++at) {
    const Doubles* const pair = &rows[at / 8][at % 8 / 2];
    rows[at / 8 + 1][at % 8] = _mm512_permutex2var_pd(pair[0], at % 2 == 0 ? low : high, pair[4]);
  }
#pragma GCC unroll 8
  for (std::size_t i = 0; i < 8; ++i) _mm512_storeu_pd(to + i * to_stride, rows[3][i]);
}

inline std::uint64_t bytes_above(const std::uint8_t* bytes, std::int8_t bound) {
  return _mm512_cmpgt_epi8_mask(_mm512_loadu_si512(bytes), _mm512_set1_epi8(bound));
}

inline Doubles add_where(Doubles sum, const std::uint8_t* bits, std::size_t first,
                         const double* values) {
  return _mm512_mask_add_pd(sum, bits[first / 8], sum, _mm512_loadu_pd(values));
}

#elif defined(__AVX2__)

using Doubles = double __attribute__((vector_size(32)));
using Words = std::uint64_t __attribute__((vector_size(32)));
using HalfWords = std::uint32_t __attribute__((vector_size(32)));

inline Doubles load_bytes(const std::uint8_t* bytes) {
  return _mm256_cvtepi32_pd(_mm_cvtepu8_epi32(_mm_loadu_si32(bytes)));
}

inline HalfWords load_half_words(const std::uint8_t* bytes) {
  return __builtin_bit_cast(HalfWords, _mm256_cvtepu8_epi32(_mm_loadu_si64(bytes)));
}

inline Doubles load_integers(const std::int32_t* values) {
  return _mm256_cvtepi32_pd(_mm_loadu_si128(reinterpret_cast<const __m128i*>(values)));
}

inline void store_integers(Doubles values, std::int32_t* out) {
  _mm_storeu_si128(reinterpret_cast<__m128i*>(out), _mm256_cvttpd_epi32(values));
}

inline void transpose(const double* from, std::size_t from_stride, double* to,
                      std::size_t to_stride) {
  for (std::size_t half = 0; half < 4; half += 2) {
    const double* const first = from + half;
    const __m256d even = _mm256_loadu2_m128d(first + 2 * from_stride, first);
    const __m256d odd = _mm256_loadu2_m128d(first + 3 * from_stride, first + from_stride);
    _mm256_storeu_pd(to + half * to_stride, _mm256_unpacklo_pd(even, odd));
    _mm256_storeu_pd(to + (half + 1) * to_stride, _mm256_unpackhi_pd(even, odd));
  }
}

inline std::uint64_t bytes_above(const std::uint8_t* bytes, std::int8_t bound) {
  const auto of_half = [bound](const std::uint8_t* first) {
    const __m256i half = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(first));
    return std::uint64_t{static_cast<std::uint32_t>(
        _mm256_movemask_epi8(_mm256_cmpgt_epi8(half, _mm256_set1_epi8(bound))))};
  };
  return of_half(bytes) | of_half(bytes + 32) << 32;
}

// It reads four bytes of `bits`, and `first` is below 32.
inline Doubles add_where(Doubles sum, const std::uint8_t* bits, std::size_t first,
                         const double* values) {
  const auto word = __builtin_bit_cast(Words, _mm256_broadcastd_epi32(_mm_loadu_si32(bits)));
  const Words signs = word << (Words{31, 30, 29, 28} - first);
  return sum + _mm256_maskload_pd(values, __builtin_bit_cast(__m256i, signs));
}

#else

using Doubles = double __attribute__((vector_size(16)));
using Words = std::uint64_t __attribute__((vector_size(16)));
using HalfWords = std::uint32_t __attribute__((vector_size(16)));
using IntegerPair = std::int32_t __attribute__((vector_size(8)));

inline Doubles load_bytes(const std::uint8_t* bytes) {
  return Doubles{kByteValues.of[bytes[0]], kByteValues.of[bytes[1]]};
}

inline HalfWords load_half_words(const std::uint8_t* bytes) {
  using Bytes = std::uint8_t __attribute__((vector_size(16)));
  using Shorts = std::uint16_t __attribute__((vector_size(16)));
  std::uint32_t four = 0;
  std::memcpy(&four, bytes, sizeof four);
  const auto narrow = __builtin_bit_cast(Bytes, HalfWords{four});
  const auto wider =
      __builtin_bit_cast(Shorts, __builtin_shufflevector(narrow, Bytes{}, 0, 16, 1, 17, 2, 18, 3,
                                                         19, 4, 20, 5, 21, 6, 22, 7, 23));
  return __builtin_bit_cast(HalfWords,
                            __builtin_shufflevector(wider, Shorts{}, 0, 8, 1, 9, 2, 10, 3, 11));
}

inline Doubles load_integers(const std::int32_t* values) {
  return __builtin_convertvector(IntegerPair{values[0], values[1]}, Doubles);
}

inline void store_integers(Doubles values, std::int32_t* out) {
  const auto integers = __builtin_convertvector(values, IntegerPair);
  std::memcpy(out, &integers, sizeof integers);
}

inline void transpose(const double* from, std::size_t from_stride, double* to,
                      std::size_t to_stride) {
  const Doubles first{from[0], from[from_stride]};
  const Doubles second{from[1], from[from_stride + 1]};
  std::memcpy(to, &first, sizeof first);
  std::memcpy(to + to_stride, &second, sizeof second);
}

inline std::uint64_t bytes_above(const std::uint8_t* bytes, std::int8_t bound) {
  std::uint64_t mask = 0;
  for (std::size_t first = 0; first < 64; first += 16) {
    std::int8_t some __attribute__((vector_size(16)));
    std::memcpy(&some, bytes + first, sizeof some);
    const auto above = __builtin_bit_cast(Words, some > bound);
#ifdef __SSE2__
    mask |= static_cast<std::uint64_t>(_mm_movemask_epi8(__builtin_bit_cast(__m128i, above)))
            << first;
#else
    // Each byte keeps a bit of its own, and a product gathers them in the top byte.
    const Words gathered = (above & 0x8040201008040201) * 0x0101010101010101 >> 56;
    mask |= (gathered[0] | gathered[1] << 8) << first;
#endif
  }
  return mask;
}

inline Doubles add_where(Doubles sum, const std::uint8_t* bits, std::size_t first,
                         const double* values) {
  static constexpr Doubles kPairs[] = {{0, 0}, {1, 0}, {0, 1}, {1, 1}};
  return sum +
         kPairs[unsigned{bits[first / 8]} >> (first % 8) & 3U] * Doubles{values[0], values[1]};
}

#endif

// NOLINTNEXTLINE(bugprone-sizeof-expression)
inline constexpr std::size_t kDoubleLanes = sizeof(Doubles) / sizeof(double);

inline Doubles load_doubles(const double* values) {
  Doubles loaded;
  std::memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

inline Words load_words(const void* bytes) {
  Words loaded;
  std::memcpy(&loaded, bytes, sizeof loaded);
  return loaded;
}

inline void store_words(Words words, void* out) { std::memcpy(out, &words, sizeof words); }

// Starts to load what will be needed soon.
inline void fetch_early(const void* address) { __builtin_prefetch(address); }

inline std::size_t count_bits(std::uint64_t mask) {
  return static_cast<std::size_t>(__builtin_popcountll(mask));
}

// The mask must not be zero.
inline std::size_t lowest_bit(std::uint64_t mask) {
  return static_cast<std::size_t>(__builtin_ctzll(mask));
}

}  // namespace
}  // namespace statkern
