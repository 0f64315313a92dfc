#include "statkern/core/random.hpp"

namespace statkern {
namespace {

using Block = std::array<std::uint64_t, 4>;

// The second word of the counter keeps streams and child keys of one index apart.
constexpr std::uint64_t kStreamDomain = 0;
constexpr std::uint64_t kChildDomain = 1;

Block philox(Key key, Block counter) {
  for (int round = 0; round < 10; ++round) {
    const WideProduct first = multiply_wide(0xD2E7470EE14C6C93, counter[0]);
    const WideProduct second = multiply_wide(0xCA5A826395121157, counter[2]);
    counter = {second.high ^ counter[1] ^ key.low, second.low, first.high ^ counter[3] ^ key.high,
               first.low};
    key.low += 0x9E3779B97F4A7C15;
    key.high += 0xBB67AE8584CAA73B;
  }
  return counter;
}

}  // namespace

Key Key::child(std::uint64_t index) const {
  const Block block = philox(*this, {index, kChildDomain, 0, 0});
  return {.low = block[0], .high = block[1]};
}

Stream::Stream(Key key, std::uint64_t index) : state_(philox(key, {index, kStreamDomain, 0, 0})) {}

WideStream Stream::widen() {
  const Block seeds{next(), next(), next(), next()};
  WideStream wide;
  active_loops<WideStreamLoops>().seed(seeds.data(), wide);
  return wide;
}

}  // namespace statkern
