#include "statkern/sequential/absorbing_chain.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "statkern/core/buffers.hpp"
#include "statkern/sequential/row_loops.hpp"

namespace statkern::sequential {
namespace {

// The most multiplications in one call of the BLAS, which cannot be interrupted.
constexpr std::size_t kWorkPerCall = std::size_t{1} << 29;

// For so few absorbing states the BLAS would spend longer packing than multiplying.
constexpr std::size_t kMaxThinEnds = 4;

// out = left * right + keep * out, for a square `left`.
void multiply(std::span<const double> left, std::span<const double> right, double keep,
              std::span<double> out, std::size_t states, MatrixProduct product,
              Checkpoint& checkpoint) {
  const std::size_t columns = right.size() / states;
  const std::size_t most_rows = std::max<std::size_t>(kWorkPerCall / right.size(), 16);
  for (std::size_t first = 0; first < states; first += most_rows) {
    // Column-major, so the transposes are multiplied in the other order.
    char plain = 'N';
    auto width = static_cast<int>(columns);
    auto height = static_cast<int>(std::min(most_rows, states - first));
    auto depth = static_cast<int>(states);
    double one = 1;
    product(&plain, &plain, &width, &height, &depth, &one, const_cast<double*>(right.data()),
            &width, const_cast<double*>(&left[first * states]), &depth, &keep,
            &out[first * columns], &width);
    checkpoint.pass(right.size() * static_cast<std::size_t>(height) / 16);
  }
}

// Adds remaining * exits to the absorption. `columns` is working memory.
void absorb(std::span<const double> remaining, std::span<const double> exits, const ChainSums& sums,
            std::vector<double>& columns, MatrixProduct product, Checkpoint& checkpoint) {
  const std::size_t states = sums.states;
  const std::size_t ends = exits.size() / states;
  if (ends > kMaxThinEnds) {
    multiply(remaining, exits, 1, sums.absorption, states, product, checkpoint);
    return;
  }
  const auto& loops = active_loops<RowLoops>();
  columns.resize(exits.size());
  for (std::size_t row = 0; row < states; ++row) {
    for (std::size_t end = 0; end < ends; ++end)
      columns[end * states + row] = exits[row * ends + end];
  }
  for (std::size_t row = 0; row < states; ++row) {
    for (std::size_t end = 0; end < ends; ++end) {
      sums.absorption[row * ends + end] +=
          loops.dot(&remaining[row * states], states, &columns[end * states]);
    }
  }
}

}  // namespace

std::optional<std::size_t> find_bad_row(std::span<const double> moves,
                                        std::span<const double> exits, std::size_t states,
                                        double slack, Checkpoint& checkpoint) {
  const auto& loops = active_loops<RowLoops>();
  const std::size_t ends = exits.size() / states;
  for (std::size_t row = 0; row < states; ++row) {
    const double sum = loops.sum_of_chances(&moves[row * states], states) +
                       loops.sum_of_chances(&exits[row * ends], ends);
    if (!(std::abs(sum - 1) <= slack)) return row;
    checkpoint.pass(states);
  }
  return std::nullopt;
}

ChainProgress add_steps(const ChainSums& sums, bool is_fresh, std::span<const double> moves,
                        std::span<const double> exits, double tolerance, double slack,
                        MatrixProduct product, Checkpoint& checkpoint) {
  const auto& loops = active_loops<RowLoops>();
  const std::size_t states = sums.states;
  if (states == 0) throw std::invalid_argument("a chain needs a transient state");
  const std::size_t square = sums.remaining.size();
  std::vector<double> spare;
  grow(spare, square, checkpoint);
  std::span<double> current = sums.remaining;
  std::span<double> next = spare;
  std::vector<double> columns;
  ChainProgress progress;
  for (std::size_t step = 0; step < moves.size() / square; ++step) {
    const std::span move = moves.subspan(step * square, square);
    const std::span exit = exits.subspan(step * sums.absorption.size(), sums.absorption.size());
    if (const std::optional row = find_bad_row(move, exit, states, slack, checkpoint)) {
      return {step, progress.left, row};
    }
    if (progress.left <= tolerance) continue;

    if (is_fresh && step == 0) {
      std::ranges::copy(exit, sums.absorption.begin());
      std::ranges::copy(move, next.begin());
    } else {
      absorb(current, exit, sums, columns, product, checkpoint);
      multiply(current, move, 0, next, states, product, checkpoint);
    }
    std::swap(current, next);
    ++progress.steps;
    progress.left = 0;
    for (std::size_t row = 0; row < states; ++row) {
      progress.left = std::max(progress.left, loops.add_and_sum(&current[row * states], states,
                                                                &sums.visits[row * states]));
    }
  }
  if (current.data() == spare.data()) std::ranges::copy(current, sums.remaining.begin());
  return progress;
}

}  // namespace statkern::sequential
