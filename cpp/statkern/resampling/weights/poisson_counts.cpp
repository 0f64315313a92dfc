#include "statkern/resampling/weights/poisson_counts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace statkern::resampling {
namespace {

using Seats = std::array<double, ByteLaw::kLargest + 1>;

// Shares out a byte's 256 values by highest averages, which leaves the least of the law over.
Seats apportion(std::span<const double> chances) {
  Seats seats{};
  for (std::size_t k = 0; k < seats.size(); ++k) seats[k] = std::floor(256 * chances[k]);
  while (std::accumulate(seats.begin(), seats.end(), 0.0) < 256) {
    std::size_t best = 0;
    for (std::size_t k = 1; k < seats.size(); ++k) {
      if (chances[k] * (seats[best] + 1) > chances[best] * (seats[k] + 1)) best = k;
    }
    ++seats[best];
  }
  return seats;
}

}  // namespace

PoissonCounts::PoissonCounts(double rate, std::size_t most_rows) : most_rows_(most_rows) {
  Chances chances{std::exp(-rate)};
  for (std::size_t k = 1; k < kCounts; ++k) {
    chances[k] = chances[k - 1] * rate / static_cast<double>(k);
  }
  const Seats seats = apportion(chances);
  double last_byte = -129;
  for (std::size_t k = 0; k < ByteLaw::kLargest; ++k) {
    last_byte += seats[k];
    bytes_.last_byte[k] = static_cast<std::int8_t>(last_byte);
  }

  double per_seat = 1;
  for (std::size_t k = 0; k < seats.size(); ++k) {
    if (seats[k] > 0) per_seat = std::min(per_seat, chances[k] / seats[k]);
  }
  for (std::size_t k = 0; k < seats.size(); ++k) {
    chances[k] = std::max(0.0, chances[k] - (per_seat * seats[k]));
  }
  tabulate_rest(chances);
  // A row then keeps its first count with the chance 256 * per_seat.
  hits_ = poisson_law(-static_cast<double>(most_rows) * std::log(256 * per_seat));
}

void PoissonCounts::tabulate_rest(const Chances& rest) {
  // Summed from the far end, so that the tail keeps its precision.
  const double total = std::accumulate(rest.rbegin(), rest.rend(), 0.0);
  double above = 0;
  for (std::size_t count = kCounts; count-- > 0;) {
    const double words_above = std::min(above / total, 1 - 0x1p-53) * 0x1p64;
    last_word_[count] =
        std::numeric_limits<std::uint64_t>::max() - static_cast<std::uint64_t>(words_above);
    above += rest[count];
  }
  std::uint8_t count = 0;
  for (std::uint64_t top = 0; top < guide_.size(); ++top) {
    while (top << 56 > last_word_[count]) ++count;
    guide_[top] = count;
  }
}

std::size_t PoissonCounts::draw(Generator& generator, std::size_t rows,
                                std::uint8_t* counts) const {
  std::size_t total = loops_->draw_counts(generator.wide, bytes_, rows, counts);
  // Copies can stay in registers.
  Stream stream = generator.scalar;
  const std::size_t most_rows = most_rows_;
  for (std::size_t hits = hits_.draw(stream); hits > 0; --hits) {
    // The row takes 14 bits of the word at most, and the 50 that are left choose the count.
    const auto [word, row] = multiply_wide(stream.next(), most_rows);
    if (row >= rows) continue;
    std::uint8_t count = guide_[word >> 56];
    while (word > last_word_[count]) ++count;
    total = total - counts[row] + count;
    counts[row] = count;
  }
  generator.scalar = stream;
  return total;
}

}  // namespace statkern::resampling
