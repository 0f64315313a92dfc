#include "statkern/changepoint/medians/wavelet_matrix.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "statkern/core/buffers.hpp"
#include "statkern/core/require.hpp"
#include "statkern/core/sorting/keyed_sort.hpp"

namespace statkern::changepoint {
namespace {

// Returns the rank of each value among the distinct ones, which it lists.
std::vector<std::uint32_t> rank_values(std::span<const double> values,
                                       std::vector<double>& distinct, Checkpoint& checkpoint) {
  std::vector<Keyed> sorted;
  grow(sorted, values.size(), checkpoint);
  KeyedSorter().sort_rows(values, sorted, checkpoint);
  std::vector<std::uint32_t> ranks(values.size());
  checkpoint.for_each(sorted.size(), [&](std::size_t i) {
    if (i == 0 || sorted[i].key != distinct.back()) distinct.push_back(sorted[i].key);
    ranks[sorted[i].row] = static_cast<std::uint32_t>(distinct.size() - 1);
  });
  return ranks;
}

void take_running_sums(std::span<const double> values, std::vector<double>& sums,
                       Checkpoint& checkpoint) {
  grow(sums, values.size() + 1, checkpoint);
  double sum = 0;
  checkpoint.for_each(values.size(), [&](std::size_t i) { sums[i + 1] = sum += values[i]; });
}

}  // namespace

WaveletMatrix::WaveletMatrix(std::span<const double> values, Checkpoint& checkpoint) {
  const std::size_t size = values.size();
  require(size < std::numeric_limits<std::uint32_t>::max(),
          "change='median' takes fewer than 2^32 values.");
  std::vector ranks = rank_values(values, distinct_, checkpoint);
  std::vector ordered(values.begin(), values.end());
  take_running_sums(ordered, sums_, checkpoint);
  std::vector<std::uint32_t> next_ranks(size);
  std::vector<double> next_ordered(size);
  for (auto bit = static_cast<unsigned>(std::bit_width(distinct_.size() - 1)); bit-- > 0;) {
    Level& level = levels_.emplace_back();
    grow(level.zeros, size + 1, checkpoint);
    std::uint32_t zeros = 0;
    checkpoint.for_each(
        size, [&](std::size_t i) { level.zeros[i + 1] = zeros += ~ranks[i] >> bit & 1U; });
    checkpoint.for_each(size, [&](std::size_t i) {
      const std::size_t is_one = ranks[i] >> bit & 1U;
      const std::size_t before = level.zeros[i];
      const std::size_t place = before + is_one * (zeros + i - 2 * before);
      next_ranks[place] = ranks[i];
      next_ordered[place] = ordered[i];
    });
    ranks.swap(next_ranks);
    ordered.swap(next_ordered);
    take_running_sums(std::span(ordered).first(zeros), level.sums, checkpoint);
  }
}

double WaveletMatrix::select(Range run, std::size_t rank) const {
  std::size_t code = 0;
  for (const Level& level : levels_) {
    const std::size_t before = level.zeros[run.first];
    const std::size_t zeros = level.zeros[run.end()] - before;
    code *= 2;
    if (rank < zeros) {
      run = {before, zeros};
    } else {
      run = {level.zeros.back() + run.first - before, run.size - zeros};
      rank -= zeros;
      code += 1;
    }
  }
  return distinct_[code];
}

// The sum of the upper half less that of the lower. Which way a step goes is as good as random, so
// it has no branch.
double WaveletMatrix::deviations(Range run) const {
  std::size_t first = run.first;
  std::size_t end = run.end();
  std::size_t rank = run.size / 2;
  const double total = sums_[end] - sums_[first];
  double left = total;  // The sum of the values that the run still has.
  double below = 0;
  for (const Level& level : levels_) {
    if (end - first == 1) break;
    const std::size_t zeros_before = level.zeros[first];
    const std::size_t zeros_through = level.zeros[end];
    const std::size_t zeros = zeros_through - zeros_before;
    const std::size_t goes_up = rank >= zeros ? 1 : 0;
    const std::size_t mask = 0 - goes_up;
    const std::size_t all_zeros = level.sums.size() - 1;
    const double lower = level.sums[zeros_through] - level.sums[zeros_before];
    const auto share = static_cast<double>(static_cast<std::int32_t>(goes_up));
    below += share * lower;
    left = lower + share * (left - 2 * lower);
    rank -= mask & zeros;
    first = zeros_before + (mask & (all_zeros + first - 2 * zeros_before));
    end = zeros_through + (mask & (all_zeros + end - 2 * zeros_through));
  }
  const double median = left / static_cast<double>(end - first);
  return total - 2 * below - static_cast<double>(2 * rank + run.size % 2) * median;
}

}  // namespace statkern::changepoint
