// Keyed random streams.
//
// A call draws one Key. Each unit of work hashes (key, index) with Philox4x64-10 (Salmon et al.
// 2011) into the state of its own xoshiro256++ generator (Blackman & Vigna 2021), so what a unit
// draws depends on neither the thread that runs it nor the units that ran before.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "statkern/core/sampling/wide_stream.hpp"

namespace statkern {

struct Key {
  std::uint64_t low = 0;
  std::uint64_t high = 0;

  // A key for a sub-task. Its streams are unrelated to those of this key and of other children.
  [[nodiscard]] Key child(std::uint64_t index) const;
};

struct WideProduct {
  std::uint64_t low;
  std::uint64_t high;
};

inline WideProduct multiply_wide(std::uint64_t left, std::uint64_t right) {
#ifdef __SIZEOF_INT128__
  const auto product = static_cast<__uint128_t>(left) * right;
  return {.low = left * right, .high = static_cast<std::uint64_t>(product >> 64)};
#else
  constexpr std::uint64_t kHalf = 0xFFFFFFFF;
  const std::uint64_t first =
      ((left >> 32) * (right & kHalf)) + (((left & kHalf) * (right & kHalf)) >> 32);
  const std::uint64_t second = ((left & kHalf) * (right >> 32)) + (first & kHalf);
  return {.low = left * right,
          .high = ((left >> 32) * (right >> 32)) + (first >> 32) + (second >> 32)};
#endif
}

// On the open interval (0, 1), so that its logarithm is finite.
inline double to_uniform(std::uint64_t word) {
  return (static_cast<double>(word >> 12) + 0.5) * 0x1p-52;
}

// The largest bound at which Stream::digits_below makes so many draws, and seldom needs a division.
template <std::size_t Count>
inline constexpr std::uint64_t kMaxSharedBound = std::uint64_t{1} << (58 / Count);

class Stream {
 public:
  Stream(Key key, std::uint64_t index);

  std::uint64_t next() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  double uniform() { return to_uniform(next()); }

  // Exactly uniform on 0, ..., bound - 1, by multiplication with rejection (Lemire 2019).
  std::uint64_t below(std::uint64_t bound) {
    WideProduct product = multiply_wide(next(), bound);
    if (product.low < bound) [[unlikely]] {
      const std::uint64_t threshold = (0 - bound) % bound;
      while (product.low < threshold) product = multiply_wide(next(), bound);
    }
    return product.high;
  }

  // Several such draws from one word, as the digits of a draw below the product of the bounds. That
  // product must be below 2^64.
  template <std::size_t Count>
  std::array<std::uint64_t, Count> digits_below(const std::array<std::uint64_t, Count>& bounds) {
    std::uint64_t all = 1;
    for (const std::uint64_t bound : bounds) all *= bound;
    for (;;) {
      std::array<std::uint64_t, Count> digits{};
      std::uint64_t rest = next();
      for (std::size_t i = 0; i < Count; ++i) {
        const WideProduct product = multiply_wide(rest, bounds[i]);
        digits[i] = product.high;
        rest = product.low;
      }
      if (rest >= all || rest >= (0 - all) % all) [[likely]] {
        return digits;
      }
    }
  }

  // Calls take(i, draw) with a draw below `bound` for each i from `first` up to `end`.
  template <class Take>
  void each_below(std::uint64_t bound, std::size_t first, std::size_t end, Take take) {
    std::size_t i = first;
    for (; bound <= kMaxSharedBound<2> && i + 1 < end; i += 2) {
      const auto [one, other] = digits_below<2>({bound, bound});
      take(i, one);
      take(i + 1, other);
    }
    for (; i < end; ++i) take(i, below(bound));
  }

  // Seeds eight further generators from this one.
  WideStream widen();

 private:
  std::array<std::uint64_t, 4> state_;
};

}  // namespace statkern
