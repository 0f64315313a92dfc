#include "statkern/resampling/sums/subset_sums.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "statkern/core/sampling/tabulated_law.hpp"
#include "statkern/resampling/weights/block_weights.hpp"

namespace statkern::resampling {
namespace {

// A draw repeats one of the V rows seen with chance V / rows.
TabulatedLaw law_of_distinct_rows(std::size_t rows, std::size_t draws) {
  const double share = 1 / static_cast<double>(rows);
  std::vector<double> chances{1};  // Entry i is that of largest - i.
  std::size_t largest = 0;
  for (std::size_t draw = 0; draw < draws; ++draw) {
    double repeated = 0;
    auto seen = static_cast<double>(largest++);
    for (double& chance : chances) {
      const double repeats = chance * (seen-- * share);
      chance = (chance - repeats) + std::exchange(repeated, repeats);
    }
    if (repeated > kNegligibleChance) chances.push_back(repeated);
    for (; chances.front() < kNegligibleChance; --largest) chances.erase(chances.begin());
  }
  if (largest == rows) chances[0] = 0;  // Such a resample would be drawn again.
  std::ranges::reverse(chances);
  const std::size_t smallest = largest + 1 - chances.size();
  return {smallest, std::move(chances)};
}

// The chance with which to mark a row at first, as draw_marks takes it. As for counts, aiming one
// standard deviation short balances the top-ups against the overshoots.
unsigned first_chance(double size, double rows) {
  const double shortfall = std::sqrt(size * (1 - (size / rows)));
  return static_cast<unsigned>((1 << kChanceDigits) * std::max(0.0, size - shortfall) / rows);
}

// Marks `lacking` more rows, by drawing until so many were not marked already.
void top_up_marks(Stream& shared_stream, std::size_t rows, std::size_t lacking,
                  std::uint8_t* marks) {
  static_assert(kMaxBlockRows <= kMaxSharedBound<4>);
  static constexpr std::array<std::uint8_t, 8> kBits{1, 2, 4, 8, 16, 32, 64, 128};
  Stream stream = shared_stream;  // A copy can stay in registers.
  const auto four_rows = [&] { return stream.digits_below<4>({rows, rows, rows, rows}); };
  const auto mark = [&](std::size_t row, unsigned bit) {
    const unsigned before = marks[row / 8];
    marks[row / 8] = static_cast<std::uint8_t>(before | bit);
    lacking -= before < (before | bit) ? 1U : 0U;
  };
  while (lacking >= 4) {
    for (const std::size_t row : four_rows()) mark(row, kBits[row % 8]);
  }
  // Setting no bit is cheaper than a branch that cannot be predicted.
  while (lacking > 0) {
    for (const std::size_t row : four_rows()) mark(row, kBits[row % 8] * (lacking > 0 ? 1U : 0U));
  }
  shared_stream = stream;
}

// Marks a uniformly random set of size < rows rows. As with counts, each row is first marked by
// chance, and the marks are then thrown away or topped up.
void draw_subset(Generator& generator, unsigned chance, std::size_t rows, std::size_t size,
                 std::uint64_t* marks) {
  constexpr int kMarkAttempts = 3;
  const auto draw_marks = active_loops<CountLoops>().draw_marks;
  std::size_t marked = size + 1;
  // The last attempt marks nothing, so it cannot overshoot.
  for (int attempt = 0; marked > size; ++attempt) {
    marked = draw_marks(generator.wide, attempt < kMarkAttempts ? chance : 0, rows, marks);
  }
  top_up_marks(generator.scalar, rows, size - marked, reinterpret_cast<std::uint8_t*>(marks));
}

}  // namespace

Engine subset_sums(const FeatureTable& table, const Scheme& scheme) {
  TabulatedLaw size_law = scheme.kind == SchemeKind::distinct
                              ? law_of_distinct_rows(scheme.rows, scheme.draws)
                              : TabulatedLaw(scheme.draws, {1});
  auto run = [table, law = std::move(size_law)](const Batch& batch, Checkpoint& checkpoint) {
    std::array<std::size_t, kMaxBatch> sizes{};
    std::array<unsigned, kMaxBatch> chances{};
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      sizes[replicate] = law.draw(batch.generator(replicate).scalar);
      batch.sizes[replicate] = static_cast<double>(sizes[replicate]);
      chances[replicate] = first_chance(batch.sizes[replicate], static_cast<double>(table.rows));
    }
    const BlockWeights marks(batch.size, table.rows, BlockWeights::Form::bits);
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      draw_subset(batch.generator(replicate), chances[replicate], table.rows, sizes[replicate],
                  marks.words_of(replicate));
    }
    std::ranges::fill(batch.values, 0.0);
    marks.add_to(batch, table, {0, table.rows}, checkpoint);
  };
  const auto work = static_cast<double>(table.rows * (table.features.size() + 2));
  return {.run = std::move(run), .nanoseconds_per_replicate = 200 + (work / 16)};
}

}  // namespace statkern::resampling
