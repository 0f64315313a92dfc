#include "statkern/resampling/weights/poisson_counts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace statkern::resampling {
namespace {

using ByteShares = std::array<double, ByteDistribution::kLargest + 1>;

// Shares out a byte's 256 values by highest averages, which leaves the least of the distribution
// over.
ByteShares apportion(std::span<const double> probabilities) {
  ByteShares shares{};
  for (std::size_t k = 0; k < shares.size(); ++k) shares[k] = std::floor(256 * probabilities[k]);
  while (std::accumulate(shares.begin(), shares.end(), 0.0) < 256) {
    std::size_t best = 0;
    for (std::size_t k = 1; k < shares.size(); ++k) {
      if (probabilities[k] * (shares[best] + 1) > probabilities[best] * (shares[k] + 1)) best = k;
    }
    ++shares[best];
  }
  return shares;
}

}  // namespace

PoissonCounts::PoissonCounts(double rate, std::size_t most_rows) : most_rows_(most_rows) {
  Probabilities probabilities{std::exp(-rate)};
  for (std::size_t k = 1; k < kCounts; ++k) {
    probabilities[k] = probabilities[k - 1] * rate / static_cast<double>(k);
  }
  const ByteShares shares = apportion(probabilities);
  double last_byte = -129;
  for (std::size_t k = 0; k < ByteDistribution::kLargest; ++k) {
    last_byte += shares[k];
    bytes_.last_byte[k] = static_cast<std::int8_t>(last_byte);
  }

  double per_byte = 1;
  for (std::size_t k = 0; k < shares.size(); ++k) {
    if (shares[k] > 0) per_byte = std::min(per_byte, probabilities[k] / shares[k]);
  }
  for (std::size_t k = 0; k < shares.size(); ++k) {
    probabilities[k] = std::max(0.0, probabilities[k] - (per_byte * shares[k]));
  }
  tabulate_rest(probabilities);
  // A row then keeps its first count with the probability 256 * per_byte.
  hits_ = poisson_distribution(-static_cast<double>(most_rows) * std::log(256 * per_byte));
}

void PoissonCounts::tabulate_rest(const Probabilities& rest) {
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
