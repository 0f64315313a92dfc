#include "statkern/core/sampling/wide_stream.hpp"
#include "statkern/core/simd/lane_math.hpp"
#include "statkern/resampling/weights/wide_loops.hpp"

namespace statkern::resampling {
namespace {

constexpr std::size_t kPairs = kWideRows / 2;
constexpr std::size_t kPanelVectors = kWidePanel / kDoubleLanes;
constexpr std::uint8_t kLargestCoded = 4;  // Four rows in a thousand have more.
constexpr std::size_t kCodedCounts = kLargestCoded + 1;

// A code is an offset in doubles. Row i is paired with row i + kPairs.
std::size_t code_counts(const std::uint8_t* counts, std::size_t strips, PairCodes* codes,
                        std::size_t stride, ExcessCount* excess) {
  using Half = std::uint8_t __attribute__((vector_size(kPairs)));
  using HalfAsWords = std::uint64_t __attribute__((vector_size(kPairs)));
  static_assert(kCodedCounts * kCodedCounts * kWidePanel < 256);
  const Half largest = Half{} + kLargestCoded;
  const auto words = [](Half bytes) { return __builtin_bit_cast(HalfAsWords, bytes); };
  std::size_t size = 0;
  for (std::size_t strip = 0; strip < strips; ++strip) {
    Half given[2];
    std::memcpy(given, counts + strip * kWideRows, sizeof given);
    const Half first = given[0] < largest ? given[0] : largest;
    const Half second = given[1] < largest ? given[1] : largest;
    // No byte carries into the next.
    const HalfAsWords both = (words(first) * kCodedCounts + words(second)) * kWidePanel;
    std::memcpy(&codes[strip * stride], &both, sizeof both);
  }
  for (std::size_t first = 0; first < strips * kWideRows; first += kWideBytes) {
    for (std::uint64_t mask = bytes_above(counts + first, kLargestCoded); mask != 0;
         mask &= mask - 1) {
      const std::size_t row = first + lowest_bit(mask);
      excess[size++] = {0, static_cast<std::uint16_t>(row),
                        static_cast<std::uint8_t>(counts[row] - kLargestCoded)};
    }
  }
  return size;
}

using PanelRow = Doubles[kPanelVectors];
using PairTable = PanelRow[kCodedCounts * kCodedCounts];

void tabulate(const PanelRow& first, const PanelRow& second, PairTable& table) {
  // A row that was not drawn adds nothing, even if it is infinite.
  const auto times = [](std::size_t count, Doubles values) {
    return count == 0 ? Doubles{} : values * kByteValues.of[count];
  };
  for (std::size_t at = 0; at < kPanelVectors; ++at) {
    const Doubles pair[] = {first[at], second[at]};  // Copies cannot alias the table.
#pragma GCC unroll 25
    for (std::size_t code = 0; code < kCodedCounts * kCodedCounts; ++code)
      table[code][at] = times(code / kCodedCounts, pair[0]) + times(code % kCodedCounts, pair[1]);
  }
}

void add_coded(const CodedCounts& shared_counts, const double* features, double* sums) {
  const CodedCounts counts = shared_counts;  // A copy can stay in registers.
  alignas(64) PanelRow rows[kWideRows];
  for (std::size_t j = 0; j < kWidePanel; j += kDoubleLanes) {
    for (std::size_t row = 0; row < kWideRows; row += kDoubleLanes) {
      transpose(features + j * kWideRows + row, kWideRows,
                reinterpret_cast<double*>(rows) + row * kWidePanel + j, kWidePanel);
    }
  }
  const auto add_to = [sums](std::size_t replicate, std::size_t at, Doubles values) {
    double* const place = sums + replicate * kWidePanel + at * kDoubleLanes;
    store_doubles(load_doubles(place) + values, place);
  };
  for (std::size_t i = 0; i < counts.excess_size; ++i) {
    const auto [replicate, row, count] = counts.excess[i];
    for (std::size_t at = 0; at < kPanelVectors; ++at)
      add_to(replicate, at, rows[row % kWideRows][at] * kByteValues.of[count]);
  }

  alignas(64) PairTable tables[kPairs];
  for (std::size_t pair = 0; pair < kPairs; ++pair)
    tabulate(rows[pair], rows[pair + kPairs], tables[pair]);
  for (std::size_t replicate = 0; replicate < counts.replicates; ++replicate) {
    // Two sums, to hide the latency of an addition.
    Doubles partial[2][kPanelVectors];
#pragma GCC unroll 16
    for (std::size_t pair = 0; pair < kPairs; ++pair) {
      // Four codes to a load, since loads are what limits this loop.
      const std::uint32_t code = counts.codes[replicate].of[pair / 4] >> pair % 4 * 8 & 0xFFU;
      const double* const entry = reinterpret_cast<const double*>(tables[pair]) + code;
#pragma GCC unroll 4
      for (std::size_t at = 0; at < kPanelVectors; ++at) {
        const Doubles values = *reinterpret_cast<const Doubles*>(entry + at * kDoubleLanes);
        partial[pair % 2][at] = pair < 2 ? values : partial[pair % 2][at] + values;
      }
    }
#pragma GCC unroll 4
    for (std::size_t at = 0; at < kPanelVectors; ++at)
      add_to(replicate, at, partial[0][at] + partial[1][at]);
  }
}

}  // namespace

template <InstructionSet>
const WideLoops& WideLoops::build() {
  static constexpr WideLoops kLoops{.code_counts = resampling::code_counts,
                                    .add_coded = resampling::add_coded};
  return kLoops;
}

template const WideLoops& WideLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::resampling
