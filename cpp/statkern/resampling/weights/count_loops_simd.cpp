#include "statkern/core/simd/lane_math.hpp"
#include "statkern/core/simd/lane_random.hpp"
#include "statkern/resampling/weights/count_loops.hpp"

namespace statkern::resampling {
namespace {

std::size_t draw_counts(WideStream& stream, const ByteDistribution& shared_distribution,
                        std::size_t rows, std::uint8_t* counts) {
  const ByteDistribution distribution = shared_distribution;  // A copy can stay in registers.
  const std::size_t steps = (rows + kWideBytes - 1) / kWideBytes;
  draw_bytes(stream, steps, counts);
  std::memset(counts + rows, 0x80, (steps * kWideBytes) - rows);  // The least byte counts zero.

  constexpr std::size_t kRowsPerSubtotal = 255 / ByteDistribution::kLargest * kWideBytes;
  std::size_t total = 0;
  for (std::size_t first = 0; first < rows; first += kRowsPerSubtotal) {
    const std::size_t end = rows - first < kRowsPerSubtotal ? rows : first + kRowsPerSubtotal;
    std::uint8_t subtotals[kWideBytes] = {};
    for (std::size_t row = first; row < end; row += kWideBytes) {
      for (std::size_t lane = 0; lane < kWideBytes; ++lane) {
        const auto byte = static_cast<std::int8_t>(counts[row + lane]);
        std::uint8_t count = 0;
        // A vector comparison gives 0xFF.
        for (const std::int8_t last : distribution.last_byte) {
          count = static_cast<std::uint8_t>(count - (byte > last ? 0xFF : 0));
        }
        counts[row + lane] = count;
        subtotals[lane] = static_cast<std::uint8_t>(subtotals[lane] + count);
      }
    }
    std::uint16_t sum = 0;
    for (const std::uint8_t part : subtotals) sum = static_cast<std::uint16_t>(sum + part);
    total += sum;
  }
  return total;
}

// Each random bit halves the probability of a mark, or else of no mark. So the binary digits of the
// probability, from the last, say how to combine as many random words.
std::size_t draw_marks(WideStream& stream, unsigned numerator, std::size_t rows,
                       std::uint64_t* marks) {
  const std::size_t words = (rows + 63) / 64;
  for (std::size_t first = 0; first < words; first += kWideLanes) {
    alignas(kWideBytes) std::uint64_t bits[kProbabilityDigits][kWideLanes];
    draw_bytes(stream, kProbabilityDigits, bits);
    for (std::size_t lane = 0; lane < kWideLanes; lane += kDoubleLanes) {
      Words part{};
      for (std::size_t digit = 0; digit < kProbabilityDigits; ++digit) {
        const Words random = load_words(&bits[digit][lane]);
        const std::uint64_t if_one = 0 - std::uint64_t{numerator >> digit & 1U};
        part = (part & random) | ((part | random) & if_one);
      }
      store_words(part, marks + first + lane);
    }
  }
  marks[words - 1] &= ~std::uint64_t{0} >> ((words * 64) - rows);
  std::size_t marked = 0;
  for (std::size_t at = 0; at < words; ++at) marked += count_bits(marks[at]);
  return marked;
}

// By multiplication with rejection, as Stream::below.
void draw_short_rows(WideStream& stream, std::size_t rows, std::size_t steps, std::uint16_t* out) {
  const auto bound = static_cast<std::uint16_t>(rows);
  const auto least = static_cast<std::uint16_t>(0x10000 % rows);
  const auto is_rejected = [=](std::uint16_t word) {
    return static_cast<std::uint16_t>(std::uint32_t{word} * bound) < least;
  };
  const auto row_of = [=](std::uint16_t word) {
    return static_cast<std::uint16_t>(std::uint32_t{word} * bound >> 16);
  };
  draw_bytes(stream, steps, out);
  alignas(kWideBytes) std::uint16_t spare[kShortLanes];
  std::size_t left = 0;
  for (const std::uint16_t* const end = out + steps * kShortLanes; out != end; out += kShortLanes) {
    alignas(kWideBytes) std::uint16_t rejected[kShortLanes];
#pragma GCC unroll 1
    for (std::size_t lane = 0; lane < kShortLanes; ++lane) {
      rejected[lane] = is_rejected(out[lane]) ? 1 : 0;
      out[lane] = row_of(out[lane]);
    }
    std::uint64_t mask = bytes_above(reinterpret_cast<const std::uint8_t*>(rejected), 0);
    while (mask != 0) {
      if (left == 0) draw_bytes(stream, 1, spare);
      left = (left == 0 ? kShortLanes : left) - 1;
      out[lowest_bit(mask) / 2] = row_of(spare[left]);
      if (!is_rejected(spare[left])) mask &= mask - 1;
    }
  }
}

double draw_exponentials(WideStream& stream, std::size_t rows, double* out) {
  constexpr std::size_t kBlock = 32 * kWideLanes;
  constexpr std::uint64_t kOne = 0x3FF0000000000000;
  Doubles sums[kWideLanes / kDoubleLanes] = {};
  for (std::size_t first = 0; first < rows; first += kBlock) {
    const std::size_t some = rows - first < kBlock ? rows - first : kBlock;
    const std::size_t steps = (some + kWideLanes - 1) / kWideLanes;
    alignas(kWideBytes) std::uint64_t words[kBlock];
    alignas(kWideBytes) double values[kBlock];
    draw_bytes(stream, steps, words);
    for (std::size_t i = 0; i < steps * kWideLanes; i += kDoubleLanes) {
      // From 1 to 2, and then as to_uniform gives it.
      const auto shifted = __builtin_bit_cast(Doubles, load_words(words + i) >> 12 | kOne);
      store_doubles(-logarithm(shifted - (1 - 0x1p-53)), values + i);
    }
    for (std::size_t i = some; i < steps * kWideLanes; ++i) values[i] = 0;
    for (std::size_t i = 0; i < steps * kWideLanes; i += kWideLanes) {
      for (std::size_t lane = 0; lane < kWideLanes; lane += kDoubleLanes)
        sums[lane / kDoubleLanes] += load_doubles(values + i + lane);
    }
    // NOLINTNEXTLINE(clang-analyzer-unix.cstring.UninitializedRead): the steps cover `some`.
    std::memcpy(out + first, values, some * sizeof(double));
  }
  return sum_of_eight(sums);
}

template <std::size_t Width>
void add_panel(const std::uint8_t* marks, const double* panel, std::size_t rows, double* sums) {
  // Enough partial sums to hide the latency of an addition, and few enough to stay in registers.
  constexpr std::size_t kPartials = Width == 1 ? 32 : 8;
  constexpr std::size_t kVectors = kPartials / kDoubleLanes;
  Doubles partial[Width][kVectors] = {};
  for (std::size_t row = 0; row < rows; row += kPartials) {
#pragma GCC unroll 32
    for (std::size_t vector = 0; vector < kVectors; ++vector) {
      const std::size_t offset = vector * kDoubleLanes;
#pragma GCC unroll 8
      for (std::size_t j = 0; j < Width; ++j) {
        const double* const values = panel + (j * rows) + row + offset;
        partial[j][vector] = add_where(partial[j][vector], marks + (row / 8), offset, values);
      }
    }
  }
  for (std::size_t j = 0; j < Width; ++j) {
    double lanes[kPartials];
#pragma GCC unroll 32
    for (std::size_t vector = 0; vector < kVectors; ++vector) {
      store_doubles(partial[j][vector], lanes + (vector * kDoubleLanes));
    }
#pragma GCC unroll 8
    for (std::size_t half = kPartials / 2; half > 0; half /= 2) {
      for (std::size_t lane = 0; lane < half; ++lane) lanes[lane] += lanes[lane + half];
    }
    sums[j] += lanes[0];
  }
}

void add_marked(const std::uint8_t* marks, const double* panel, std::size_t rows, std::size_t width,
                double* sums) {
  static constexpr decltype(&add_panel<1>) kByWidth[kMaxPanelWidth] = {
      add_panel<1>, add_panel<2>, add_panel<3>, add_panel<4>, add_panel<5>};
  kByWidth[width - 1](marks, panel, rows, sums);
}

}  // namespace

template <InstructionSet>
const CountLoops& CountLoops::build() {
  static constexpr CountLoops kLoops{.draw_counts = resampling::draw_counts,
                                     .draw_marks = resampling::draw_marks,
                                     .draw_short_rows = resampling::draw_short_rows,
                                     .draw_exponentials = resampling::draw_exponentials,

                                     .add_marked = resampling::add_marked};
  return kLoops;
}

template const CountLoops& CountLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::resampling
