#include "statkern/resampling/poisson_table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace statkern::resampling {

PoissonTable make_poisson_table(double rate) {
  PoissonTable table{};

  // What each count is owed, in units of one byte value, after it has taken its whole values.
  std::array<double, PoissonTable::kCounts> owed{};
  double share = 256 * std::exp(-rate);
  int last_byte = -129;
  for (std::size_t count = 0; count < owed.size(); ++count) {
    owed[count] = share;
    if (count < PoissonTable::kByteCounts) {
      last_byte += static_cast<int>(share);
      table.last_byte[count] = static_cast<std::int8_t>(last_byte);
      owed[count] -= std::floor(share);
    }
    share *= rate / static_cast<double>(count + 1);
  }

  // Summed from the far end, so that the tail keeps its precision.
  const double escaped = std::accumulate(owed.rbegin(), owed.rend(), 0.0);
  double above = 0;
  for (std::size_t count = owed.size(); count-- > 0;) {
    const double words_above = std::min(above / escaped, 1 - 0x1p-53) * 0x1p64;
    table.last_word[count] =
        std::numeric_limits<std::uint64_t>::max() - static_cast<std::uint64_t>(words_above);
    above += owed[count];
  }

  std::uint8_t count = 0;
  for (std::uint64_t top = 0; top < std::size(table.guide); ++top) {
    while (top << 56 > table.last_word[count]) ++count;
    table.guide[top] = count;
  }
  return table;
}

}  // namespace statkern::resampling
