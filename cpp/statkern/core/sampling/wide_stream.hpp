// The state of eight xoshiro256++ generators that step together, for the SIMD loops.
#pragma once

#include <cstddef>
#include <cstdint>

#include "statkern/core/simd/simd.hpp"

namespace statkern {

// Eight on every instruction set: narrower registers take several steps, and draw the same bits.
inline constexpr std::size_t kWideLanes = 8;
inline constexpr std::size_t kWideBytes = kWideLanes * sizeof(std::uint64_t);

struct alignas(kWideBytes) WideStream {
  std::uint64_t state[4][kWideLanes];
};

struct WideStreamLoops {
  // Fills the state from four seeds by SplitMix64, as the authors of xoshiro recommend.
  void (*seed)(const std::uint64_t* seeds, WideStream& stream);

  template <InstructionSet>
  static const WideStreamLoops& build();
};

}  // namespace statkern
