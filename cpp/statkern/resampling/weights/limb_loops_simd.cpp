#include "statkern/core/simd/lane_integers.hpp"
#include "statkern/core/simd/lane_math.hpp"
#include "statkern/resampling/weights/limb_loops.hpp"

namespace statkern::resampling {
namespace {

Doubles load_magnitudes(const double* values) {
  return bits_as<Doubles>(load_words(values) << 1 >> 1);
}

double largest_magnitude(const double* values, std::size_t rows) {
  Doubles largest[2] = {};
  Words unordered{};
  for (std::size_t row = 0; row < rows; row += 2 * kDoubleLanes) {
    for (std::size_t i = 0; i < 2; ++i) {
      const Doubles magnitudes = load_magnitudes(values + row + i * kDoubleLanes);
      largest[i] = larger(magnitudes, largest[i]);
      unordered |= bits_as<Words>(magnitudes * 0);
    }
  }
  return -least_lane(unordered != 0 ? broadcast(-__builtin_inf())
                                    : -larger(largest[0], largest[1]));
}

std::size_t count_reaching(const double* values, std::size_t rows, double magnitude) {
  Words counts{};
  for (std::size_t row = 0; row < rows; row += kDoubleLanes)
    counts -= bits_as<Words>(load_magnitudes(values + row) >= magnitude);
  std::size_t count = 0;
  for (std::size_t lane = 0; lane < kDoubleLanes; ++lane) count += counts[lane];
  return count;
}

std::size_t split(const double* values, std::size_t rows, double scale, std::int16_t* limbs) {
  // Adding it rounds a number, and leaves it in the low bits with 2^15 added to each limb.
  constexpr std::uint64_t kBias = 0x800080008000;
  constexpr double kRounder = 0x1p52 + kBias;
  std::int16_t* __restrict const high = limbs;
  std::int16_t* __restrict const middle = limbs + rows;
  std::int16_t* __restrict const low = limbs + 2 * rows;
  std::uint64_t used = 0;
  std::uint64_t lost = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    const double shifted = values[row] * scale + kRounder;
    const std::uint64_t bits = bits_as<std::uint64_t>(shifted) ^ kBias;
    high[row] = static_cast<std::int16_t>(bits >> 32);
    middle[row] = static_cast<std::int16_t>(static_cast<std::uint32_t>(bits) >> 16);
    low[row] = static_cast<std::int16_t>(bits);
    used |= bits;
    lost |= bits_as<std::uint64_t>((shifted - kRounder) * (1 / scale) - values[row]);
  }
  if (lost << 1 != 0) return kLimbs + 1;
  return used << 16 == 0 ? 0 : kLimbs - lowest_bit(used) / 16;
}

// Takes `Replicates` at a time, so that they share the loads of the limbs, and leaves what remains
// to a narrower loop.
template <std::size_t Places, std::size_t Replicates>
void add_places(CountedLimbs product, std::int64_t* sums) {
  for (; product.replicates >= Replicates; product.replicates -= Replicates) {
    Integers partial[Replicates][Places] = {};
#pragma GCC unroll 2
    for (std::size_t row = 0; row < product.rows; row += kShortsInVector) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < Replicates; ++i) {
        const Shorts counts = widen_bytes(product.counts + i * product.counts_stride + row);
#pragma GCC unroll 4
        for (std::size_t place = 0; place < Places; ++place) {
          const Words limbs = load_words(product.limbs + place * product.limbs_stride + row);
          partial[i][place] = add_pairs(partial[i][place], counts, bits_as<Shorts>(limbs));
        }
      }
    }
#pragma GCC unroll 12
    for (std::size_t at = 0; at < Replicates * Places; ++at)
      sums[at / Places * kLimbs + at % Places] += sum_of_lanes(partial[at / Places][at % Places]);
    product.counts += Replicates * product.counts_stride;
    sums += Replicates * kLimbs;
  }
  if constexpr (Replicates > 1) add_places<Places, Replicates - 1>(product, sums);
}

void add_limbs(const CountedLimbs& product, std::int64_t* sums) {
  constexpr std::size_t kAtOnce = kDoubleLanes == 8 ? 4 : 2;  // As the registers allow.
  static constexpr decltype(&add_places<1, kAtOnce>) kByPlaces[kLimbs] = {
      add_places<1, kAtOnce>, add_places<2, kAtOnce>, add_places<3, kAtOnce>};
  kByPlaces[product.places - 1](product, sums);
}

}  // namespace

template <InstructionSet>
const LimbLoops& LimbLoops::build() {
  static constexpr LimbLoops kLoops{.largest_magnitude = resampling::largest_magnitude,
                                    .count_reaching = resampling::count_reaching,
                                    .split = resampling::split,
                                    .add_limbs = resampling::add_limbs};
  return kLoops;
}

template const LimbLoops& LimbLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::resampling
