#include "statkern/resampling/weights/unit_counts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace statkern::resampling {
namespace {

// Poisson's distribution function at 3 and at 4.
constexpr double kUpToThree = 8.0 / 3 / std::numbers::e;
constexpr double kUpToFour = 65.0 / 24 / std::numbers::e;

// So many hits, misses included, leave each row below `bound` untouched with this probability.
TabulatedDistribution number_of_hits(double probability, std::size_t bound) {
  const std::size_t words_of_row = 0x10000 / bound;  // See ChunkCounts.
  return poisson_distribution(-std::log(probability) * 0x1p16 / static_cast<double>(words_of_row));
}

}  // namespace

UnitCounts::UnitCounts(std::size_t most_rows)
    : most_rows_(most_rows),
      hits_of_four_(number_of_hits(kUpToThree / kUpToFour, most_rows)),
      hits_of_more_(number_of_hits(kUpToFour, most_rows)) {}

std::size_t UnitCounts::draw(Generator& generator, std::size_t rows, std::size_t most,
                             std::uint8_t* counts) const {
  const Hits hits{hits_of_four_.draw(generator.scalar), hits_of_more_.draw(generator.scalar)};
  loops_->draw_low_counts(generator.wide, rows, counts);
  std::array<std::uint16_t, kMostSpareRows> owners;
  const std::size_t spares =
      loops_->raise_counts(generator.wide, hits, {counts, rows, most_rows_}, owners.data());
  const std::size_t all_rows = rows + spares;
  const std::size_t total = loops_->total_of(counts, all_rows);
  if (total > most)
    loops_->remove_draws(generator.wide, total - most, {counts, all_rows, all_rows});
  for (std::size_t i = 0; i < spares; ++i)
    counts[owners[i]] = static_cast<std::uint8_t>(counts[owners[i]] + counts[rows + i]);
  std::fill_n(counts + rows, kWideBytes, 0);
  return std::min(total, most);
}

}  // namespace statkern::resampling
