#include "statkern/core/simd/lane_math.hpp"
#include "statkern/resampling/weights/wide_loops.hpp"

namespace statkern::resampling {
namespace {

constexpr std::size_t kPairs = kWideRows / 2;
constexpr std::size_t kPanelVectors = kWidePanel / kDoubleLanes;
constexpr std::uint8_t kLargestCoded = 4;  // Four rows in a thousand have more.
constexpr std::size_t kCodedCounts = kLargestCoded + 1;

// A code is an offset in doubles. Row i is paired with row i + kPairs.
void code_counts(const std::uint8_t* counts, std::size_t stride, CodedCounts& out) {
  using Half = std::uint8_t __attribute__((vector_size(kPairs)));
  using HalfAsWords = std::uint64_t __attribute__((vector_size(kPairs)));
  static_assert(kCodedCounts * kCodedCounts * kWidePanel < 256);
  const Half largest = Half{} + kLargestCoded;
  CodedCounts coded = out;  // A copy can stay in registers.
  coded.excess_size = 0;
  for (std::size_t replicate = 0; replicate < coded.replicates; ++replicate, counts += stride) {
    fetch_early(counts + 2 * kWideRows);
    Half given[2];
    std::memcpy(given, counts, sizeof given);
    const Half first = given[0] < largest ? given[0] : largest;
    const Half second = given[1] < largest ? given[1] : largest;
    // No byte carries into the next.
    const auto words = [](Half bytes) { return __builtin_bit_cast(HalfAsWords, bytes); };
    const HalfAsWords codes = (words(first) * kCodedCounts + words(second)) * kWidePanel;
    std::memcpy(&coded.codes[replicate], &codes, sizeof codes);

    const HalfAsWords early = words(given[0] - first);
    const HalfAsWords late = words(given[1] - second);
    const HalfAsWords either = early | late;
    if ((either[0] | either[1]) == 0) [[likely]]
      continue;
    const std::uint64_t beyond[] = {early[0], early[1], late[0], late[1]};
    for (std::size_t at = 0; at < kWideRows / 8; ++at) {
      for (std::uint64_t word = beyond[at]; word != 0;) {
        const std::size_t byte = lowest_bit(word) / 8;
        coded.excess[coded.excess_size++] = {static_cast<std::uint16_t>(replicate),
                                             static_cast<std::uint8_t>(8 * at + byte),
                                             static_cast<std::uint8_t>(word >> 8 * byte)};
        word &= ~(std::uint64_t{0xFF} << 8 * byte);
      }
    }
  }
  out = coded;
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
      add_to(replicate, at, rows[row][at] * kByteValues.of[count]);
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
