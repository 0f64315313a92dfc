#include "statkern/core/simd/lane_integers.hpp"
#include "statkern/core/simd/lane_random.hpp"
#include "statkern/resampling/weights/unit_loops.hpp"

namespace statkern::resampling {
namespace {

constexpr std::size_t kRowsInStep = kWideBytes / sizeof(std::uint16_t);

void draw_low_counts(WideStream& stream, std::size_t rows, std::uint8_t* counts) {
  const auto counts_from = [](Words words) {
    const auto nibbles = bits_as<Bytes>(words & 0x0F0F0F0F0F0F0F0F);
    // A comparison that holds gives -1.
    return bits_as<Words>(
        map_nibbles(nibbles, [](Bytes x) { return -(x > 5) - (x > 11) - (x > 14); }));
  };
  const std::size_t steps = (rows + 2 * kWideBytes - 1) / (2 * kWideBytes);
  std::uint8_t* const second_half = counts + steps * kWideBytes;
  draw_words(stream, steps, [=](Words words, std::size_t offset) {
    store_words(counts_from(words), counts + offset);
    store_words(counts_from(words >> 4), second_half + offset);
  });
  std::memset(counts + rows, 0, kWideBytes);
}

Shorts in_each_lane(std::size_t value) {
  const auto narrow = static_cast<std::uint16_t>(value);
  return Shorts{} + narrow;
}

// Random rows, with `chunk.rows` for each miss.
class RandomRows {
 public:
  explicit RandomRows(ChunkCounts chunk)
      : bound_(in_each_lane(chunk.bound)),
        least_(in_each_lane(0x10000 % chunk.bound)),
        miss_(in_each_lane(chunk.rows)) {}

  // By multiplication with rejection, as Stream::below.
  void draw(WideStream& stream, std::size_t steps, std::uint16_t* out) const {
    draw_words(stream, steps, [self = *this, out](Words words, std::size_t offset) {
      const auto random = bits_as<Shorts>(words);
      const Shorts rows =
          random * self.bound_ < self.least_ ? self.miss_ : high_halves(random, self.bound_);
      store_words(bits_as<Words>(rows), reinterpret_cast<std::uint8_t*>(out) + offset);
    });
  }

 private:
  Shorts bound_;
  Shorts least_;
  Shorts miss_;
};

std::size_t total_of(const std::uint8_t* counts, std::size_t rows) {
  constexpr std::size_t kRowsInSubtotal = 127 / kCountCap * kWideBytes;
  Shorts totals{};
  for (std::size_t first = 0; first < rows; first += kRowsInSubtotal) {
    const std::size_t end = rows - first < kRowsInSubtotal ? rows : first + kRowsInSubtotal;
    Words subtotals[kWideLanes / kDoubleLanes] = {};
    for (std::size_t row = first; row < end; row += kWideBytes) {
      for (std::size_t at = 0; at < kWideLanes / kDoubleLanes; ++at)
        subtotals[at] += load_words(counts + row + at * sizeof(Words));
    }
    for (const Words words : subtotals)
      totals += (bits_as<Shorts>(words) & 0xFF) + (bits_as<Shorts>(words) >> 8);
  }
  return static_cast<std::size_t>(sum_of_lanes(add_pairs(Integers{}, totals, Shorts{} + 1)));
}

// For each count from 5, the share of the 2^63 words that give a larger one, among those past 4.
// The last is zero.
struct WordsAbove {
  static constexpr std::size_t kSize = 20;

  constexpr WordsAbove() {
    double weights[kSize] = {1};
    for (std::size_t i = 1; i < kSize; ++i)
      weights[i] = weights[i - 1] / static_cast<double>(i + 5);
    // Summed from the far end, so that the tail keeps its precision.
    double tails[kSize + 1] = {};
    for (std::size_t i = kSize; i-- > 0;) tails[i] = tails[i + 1] + weights[i];
    for (std::size_t i = 0; i < kSize; ++i)
      of[i] = static_cast<std::uint64_t>(tails[i + 1] / tails[0] * 0x1p63);
  }

  std::uint64_t of[kSize] = {};
};
constexpr WordsAbove kWordsAbove;

// The first hit on a row decides its count. Returns the number of spare rows, of which the first
// takes the misses. Only what is rare has a branch.
std::size_t draw_excess(WideStream& stream, const std::uint16_t* rows, std::size_t hits,
                        ChunkCounts chunk, std::uint16_t* owners) {
  alignas(kWideBytes) std::uint64_t words[kMostSpareRows];
  draw_bytes(stream, (hits + kWideLanes - 1) / kWideLanes, words);
  std::uint8_t* const spare = chunk.counts + chunk.rows;
  spare[0] = kCountCap;
  owners[0] = 0;
  std::size_t size = 1;
  for (std::size_t i = 0; i < hits && size + WordsAbove::kSize < kMostSpareRows; ++i) {
    // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): the steps cover every hit.
    const std::uint64_t word = words[i] >> 1;
    const std::uint16_t row = rows[i];
    const std::size_t is_first = (std::size_t{chunk.counts[row]} - kCountCap) >> 63;
    chunk.counts[row] = kCountCap;
    std::uint64_t excess = 1;
    for (std::size_t k = 0; k + 1 < kCountCap; ++k) excess += (word - kWordsAbove.of[k]) >> 63;
    owners[size] = row;
    spare[size] = static_cast<std::uint8_t>(excess);
    size += is_first;
    for (std::size_t k = kCountCap - 1; word < kWordsAbove.of[k]; ++k) {
      owners[size] = row;
      spare[size] = 1;
      size += is_first;
    }
  }
  return size;
}

std::size_t raise_counts(WideStream& stream, Hits hits, ChunkCounts chunk, std::uint16_t* owners) {
  constexpr std::size_t kMostHits = 1024;  // More have a probability below 1e-60.
  const std::size_t of_more = hits.of_more < kMostSpareRows ? hits.of_more : kMostSpareRows;
  const std::size_t all = of_more + hits.of_cap < kMostHits ? of_more + hits.of_cap : kMostHits;
  alignas(kWideBytes) std::uint16_t rows[kMostHits];
  RandomRows(chunk).draw(stream, (all + kRowsInStep - 1) / kRowsInStep, rows);
  const std::size_t spares = draw_excess(stream, rows, of_more, chunk, owners);
#pragma GCC unroll 4
  for (std::size_t i = of_more; i < all; ++i) chunk.counts[rows[i]] = kCountCap;
  chunk.counts[chunk.rows] = 0;
  std::memset(chunk.counts + chunk.rows + spares, 0, kWideBytes);
  return spares;
}

// A trial is a row and a level below kCountCap, and finds a draw if the row's count is above it.
void remove_draws(WideStream& stream, std::size_t draws, ChunkCounts chunk) {
  constexpr std::size_t kMostSteps = 8;
  constexpr std::size_t kAtOnce = 8;
  const RandomRows random(chunk);
  alignas(kWideBytes) std::uint16_t rows[kMostSteps * kWideBytes];
  alignas(kWideBytes) std::uint8_t levels[kMostSteps * kWideBytes];
  while (draws > 0) {
    const std::size_t likely_steps = (5 * draws + 16) / kWideBytes + 1;
    const std::size_t steps = likely_steps < kMostSteps ? likely_steps : kMostSteps;
    random.draw(stream, 2 * steps, rows);
    draw_words(stream, steps, [&levels](Words words, std::size_t offset) {
      store_words(words & (0x0101010101010101U * (kCountCap - 1)), levels + offset);
    });
    // Taking away zero is cheaper than a branch that cannot be predicted.
    const auto try_one = [&](std::size_t i) {
      // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): the steps cover every trial.
      const std::size_t row = rows[i];
      const std::size_t count = chunk.counts[row];
      const std::size_t found = (levels[i] - count) >> 63;
      chunk.counts[row] = static_cast<std::uint8_t>(count - found);
      draws -= found;
    };
    std::size_t i = 0;
    for (; draws >= kAtOnce && i < steps * kWideBytes; i += kAtOnce) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < kAtOnce; ++k) try_one(i + k);
    }
    for (; draws > 0 && i < steps * kWideBytes; ++i) try_one(i);
  }
}

}  // namespace

template <InstructionSet>
const UnitLoops& UnitLoops::build() {
  static constexpr UnitLoops kLoops{.draw_low_counts = resampling::draw_low_counts,
                                    .raise_counts = resampling::raise_counts,
                                    .total_of = resampling::total_of,
                                    .remove_draws = resampling::remove_draws};
  return kLoops;
}

template const UnitLoops& UnitLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::resampling
