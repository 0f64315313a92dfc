#include "statkern/core/sampling/wide_stream.hpp"

namespace statkern {
namespace {

void seed_lanes(const std::uint64_t* seeds, WideStream& stream) {
  for (std::size_t part = 0; part < 4; ++part) {
    const std::uint64_t seed = seeds[part];
#pragma GCC unroll 1
    for (std::size_t lane = 0; lane < kWideLanes; ++lane) {
      std::uint64_t word = seed + ((lane + 1) * 0x9E3779B97F4A7C15);
      word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9;
      word = (word ^ (word >> 27)) * 0x94D049BB133111EB;
      stream.state[part][lane] = word ^ (word >> 31);
    }
  }
}

}  // namespace

template <InstructionSet>
const WideStreamLoops& WideStreamLoops::build() {
  static constexpr WideStreamLoops kLoops{.seed = seed_lanes};
  return kLoops;
}

template const WideStreamLoops& WideStreamLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern
