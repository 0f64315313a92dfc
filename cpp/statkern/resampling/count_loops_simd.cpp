#include "statkern/core/lanes.hpp"
#include "statkern/resampling/count_loops.hpp"

namespace statkern::resampling {
namespace {

// A block that was dealt unusually few draws could overshoot for long. After this many attempts it
// starts from zero.
constexpr int kAttempts = 3;

// The groups of kWideBytes rows in which some byte escaped.
struct Escapes {
  std::uint64_t mask[kMaxBlockRows / kWideBytes];
  std::uint32_t first_row[kMaxBlockRows / kWideBytes];
  std::size_t size = 0;
};

// What count_of makes of an escaped byte.
constexpr std::size_t kEscapedCount = PoissonTable::kByteCounts - 1;

std::uint8_t count_of(std::int8_t byte, const std::int8_t* last_byte) {
  std::uint8_t count = 0;
  for (std::size_t k = 0; k < kEscapedCount; ++k) {
    count = byte > last_byte[k] ? static_cast<std::uint8_t>(count + 1) : count;
  }
  return count;
}

// Sets the other bytes to the one that gives a count of zero.
void keep_first(std::size_t size, std::int8_t (&bytes)[kWideBytes]) {
  const auto kept = static_cast<std::uint8_t>(size);
  for (std::uint8_t lane = 0; lane < std::uint8_t{kWideBytes}; ++lane) {
    bytes[lane] = lane < kept ? bytes[lane] : std::int8_t{-128};
  }
}

std::uint16_t sum_of(const std::uint8_t (&bytes)[kWideBytes]) {
  std::uint16_t sum = 0;
  for (const std::uint8_t byte : bytes) sum = static_cast<std::uint16_t>(sum + byte);
  return sum;
}

// Turns one random byte into each row's count, and returns the total.
std::size_t draw_bytes(WideStream& shared_stream, const PoissonTable& table, std::size_t rows,
                       std::uint8_t* out, Escapes& escapes) {
  // Stores through a byte pointer may alias anything, so what should stay in registers is copied.
  WideStream stream = shared_stream;
  std::int8_t last_byte[PoissonTable::kByteCounts];
  std::memcpy(last_byte, table.last_byte, sizeof last_byte);
  std::size_t n_escapes = 0;
  std::size_t total = 0;

  constexpr std::size_t kRowsPerSubtotal = 255 / kEscapedCount * kWideBytes;
  for (std::size_t row = 0; row < rows;) {
    const std::size_t end = rows - row < kRowsPerSubtotal ? rows : row + kRowsPerSubtotal;
    alignas(kWideBytes) std::uint8_t subtotals[kWideBytes] = {};
    for (; row < end; row += kWideBytes) {
      alignas(kWideBytes) std::int8_t bytes[kWideBytes];
      next_bytes(stream, bytes);
      if (rows - row < kWideBytes) [[unlikely]]
        keep_first(rows - row, bytes);
      for (std::size_t lane = 0; lane < kWideBytes; ++lane) {
        const std::uint8_t count = count_of(bytes[lane], last_byte);
        out[row + lane] = count;
        subtotals[lane] = static_cast<std::uint8_t>(subtotals[lane] + count);
      }
      const std::uint64_t mask = mask_above(bytes, last_byte[kEscapedCount]);
      escapes.mask[n_escapes] = mask;
      escapes.first_row[n_escapes] = static_cast<std::uint32_t>(row);
      n_escapes += mask != 0 ? 1 : 0;
    }
    total += sum_of(subtotals);
  }
  escapes.size = n_escapes;
  shared_stream = stream;
  return total;
}

// Gives the escaped rows their counts, and returns the corrected total. Each round settles one row
// of every group, because a loop over the rows of one group would end on an unpredictable branch.
std::size_t settle_escapes(WideStream& stream, const PoissonTable& table, Escapes& escapes,
                           std::size_t total, std::uint8_t* counts) {
  alignas(kWideBytes) std::uint64_t words[kMaxBlockRows / kWideBytes];
  for (std::size_t size = escapes.size; size > 0;) {
    for (std::size_t at = 0; at < size; at += kWideLanes) next_bytes(stream, words + at);
    std::size_t kept = 0;
    for (std::size_t at = 0; at < size; ++at) {
      std::uint8_t count = table.guide[words[at] >> 56];
      while (words[at] > table.last_word[count]) ++count;
      const std::uint64_t mask = escapes.mask[at];
      const std::uint32_t first_row = escapes.first_row[at];
      counts[first_row + lowest_bit(mask)] = count;
      total = total - kEscapedCount + count;

      const std::uint64_t rest = mask & (mask - 1);
      escapes.mask[kept] = rest;
      escapes.first_row[kept] = first_row;
      kept += rest != 0 ? 1 : 0;
    }
    size = kept;
  }
  return total;
}

// Adds uniform draws, each by multiplication with rejection (Lemire 2019).
void top_up(WideStream& stream, std::size_t rows, std::size_t draws, std::uint8_t* counts) {
  const auto bound = static_cast<std::uint32_t>(rows);
  const std::uint32_t threshold = (0 - bound) % bound;
  constexpr std::size_t kWordsPerStep = kWideBytes / sizeof(std::uint32_t);
  constexpr std::size_t kBatch = 256;
  alignas(kWideBytes) std::uint32_t words[kBatch];
  while (draws > 0) {
    const std::size_t size = draws < kBatch ? draws : kBatch;
    for (std::size_t at = 0; at < size; at += kWordsPerStep) next_bytes(stream, words + at);
    draws -= size;
    for (std::size_t at = 0; at < size; ++at) {
      const std::uint64_t product = std::uint64_t{words[at]} * bound;
      if (static_cast<std::uint32_t>(product) < threshold) [[unlikely]] {
        ++draws;
      } else {
        ++counts[product >> 32];
      }
    }
  }
}

void draw_counts(WideStream& stream, const PoissonTable* table, std::size_t rows, std::size_t draws,
                 std::uint8_t* counts) {
  for (int attempt = 0; table != nullptr && attempt < kAttempts; ++attempt) {
    Escapes escapes;
    std::size_t total = draw_bytes(stream, *table, rows, counts, escapes);
    total = settle_escapes(stream, *table, escapes, total, counts);
    if (total <= draws) {
      top_up(stream, rows, draws - total, counts);
      return;
    }
  }
  std::memset(counts, 0, (rows + kWideBytes - 1) / kWideBytes * kWideBytes);
  top_up(stream, rows, draws, counts);
}

// Marks each row whose random byte is above `limit`, and returns how many that are.
std::size_t draw_marks(WideStream& stream, std::int8_t limit, std::size_t rows,
                       std::uint8_t* marks) {
  std::size_t marked = 0;
  std::uint64_t mask = 0;
  const std::size_t words = (rows + kWideBytes - 1) / kWideBytes;
  for (std::size_t word = 0; word < words; ++word) {
    alignas(kWideBytes) std::int8_t bytes[kWideBytes];
    next_bytes(stream, bytes);
    mask = mask_above(bytes, limit);
    marked += count_bits(mask);
    std::memcpy(marks + (word * sizeof mask), &mask, sizeof mask);
  }
  const std::uint64_t kept = mask & ~std::uint64_t{0} >> ((words * kWideBytes) - rows);
  std::memcpy(marks + ((words - 1) * sizeof kept), &kept, sizeof kept);
  return marked - count_bits(mask ^ kept);
}

void draw_subset(WideStream& shared_stream, int marking_bytes, std::size_t rows, std::size_t size,
                 std::uint8_t* marks) {
  WideStream stream = shared_stream;
  std::size_t marked = size + 1;
  // The last attempt marks nothing, so it cannot overshoot.
  for (int attempt = 0; marked > size; ++attempt) {
    const auto limit = static_cast<std::int8_t>(attempt < kAttempts ? 127 - marking_bytes : 127);
    marked = draw_marks(stream, limit, rows, marks);
  }

  const auto bound = static_cast<std::uint32_t>(rows);
  const std::uint32_t threshold = (0 - bound) % bound;
  while (marked < size) {
    alignas(kWideBytes) std::uint32_t words[kWideBytes / sizeof(std::uint32_t)];
    next_bytes(stream, words);
    for (const std::uint32_t word : words) {
      const std::uint64_t product = std::uint64_t{word} * bound;
      if (static_cast<std::uint32_t>(product) < threshold) [[unlikely]]
        continue;
      const std::size_t row = product >> 32;
      std::uint64_t mask = 0;
      std::memcpy(&mask, marks + (row / 64 * sizeof mask), sizeof mask);
      const std::uint64_t updated = mask | std::uint64_t{1} << (row % 64);
      std::memcpy(marks + (row / 64 * sizeof mask), &updated, sizeof mask);
      marked += updated != mask ? 1 : 0;
      if (marked == size) break;
    }
  }
  shared_stream = stream;
}

// Each adds to `sum` the values of the rows from row + offset on, times their weights.
struct ByCount {
  static Doubles add(Doubles sum, const std::uint8_t* counts, std::size_t row, std::size_t offset,
                     Doubles values) {
    return sum + (widen_bytes(counts + row + offset) * values);
  }
};

struct ByMark {
  static Doubles add(Doubles sum, const std::uint8_t* marks, std::size_t row, std::size_t offset,
                     Doubles values) {
    return add_where(sum, unsigned{marks[(row / 8) + (offset / 8)]} >> (offset % 8), values);
  }
};

template <class Weight, std::size_t Width>
void add_panel(const std::uint8_t* weights, const double* panel, std::size_t rows, double* sums) {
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
        const Doubles values = load_doubles(panel + (j * rows) + row + offset);
        partial[j][vector] = Weight::add(partial[j][vector], weights, row, offset, values);
      }
    }
  }
  for (std::size_t j = 0; j < Width; ++j) {
    double lanes[kPartials];
    std::memcpy(lanes, partial[j], sizeof lanes);
#pragma GCC unroll 8
    for (std::size_t half = kPartials / 2; half > 0; half /= 2) {
      for (std::size_t lane = 0; lane < half; ++lane) lanes[lane] += lanes[lane + half];
    }
    sums[j] += lanes[0];
  }
}

template <class Weight>
void add_any_panel(const std::uint8_t* weights, const double* panel, std::size_t rows,
                   std::size_t width, double* sums) {
  static constexpr decltype(&add_panel<Weight, 1>) kByWidth[kMaxPanelWidth] = {
      add_panel<Weight, 1>, add_panel<Weight, 2>, add_panel<Weight, 3>, add_panel<Weight, 4>,
      add_panel<Weight, 5>};
  kByWidth[width - 1](weights, panel, rows, sums);
}

}  // namespace

template <InstructionSet>
const CountLoops& CountLoops::build() {
  static constexpr CountLoops kLoops{.draw_counts = resampling::draw_counts,
                                     .draw_subset = resampling::draw_subset,
                                     .add_weighted = add_any_panel<ByCount>,
                                     .add_marked = add_any_panel<ByMark>};
  return kLoops;
}

template const CountLoops& CountLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::resampling
