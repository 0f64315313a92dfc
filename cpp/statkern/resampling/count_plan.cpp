#include "statkern/resampling/count_plan.hpp"

#include <cmath>

#include "statkern/core/distributions.hpp"
#include "statkern/resampling/poisson_table.hpp"

namespace statkern::resampling {
namespace {

std::optional<PoissonTable> choose_table(double rows, double draws, bool draws_vary) {
  // A Poisson count costs about an eighth of a top-up, and a block about 64 top-ups.
  if (draws < 64 + (rows / 8)) return std::nullopt;
  // Falling short costs top-ups, and overshooting costs the block again. The balance lies further
  // out for a larger block.
  const double deviations = rows < 4096 ? 1.1 : 1.5;
  const double shortfall = deviations * std::sqrt(draws_vary ? 2 * draws : draws);
  return make_poisson_table((draws - shortfall) / rows);
}

}  // namespace

CountPlan::CountPlan(std::size_t rows, std::size_t draws)
    : loops_(&active_loops<CountLoops>()),
      rows_(rows),
      draws_(draws),
      blocks_(divide_rounding_up(rows, kMaxBlockRows)),
      table_(choose_table(static_cast<double>(rows) / static_cast<double>(blocks_),
                          static_cast<double>(draws) / static_cast<double>(blocks_), blocks_ > 1)) {
}

void CountPlan::draw_block(Range rows, Generator& generator, std::size_t& draws_left,
                           std::uint8_t* counts) const {
  const std::size_t draws =
      draw_binomial(generator.scalar, draws_left, rows.size, rows_ - rows.first);
  draws_left -= draws;
  loops_->draw_counts(generator.wide, table_ ? &*table_ : nullptr, rows.size, draws, counts);
}

void CountPlan::draw_all(Generator& generator, std::span<std::uint8_t> counts,
                         Checkpoint& checkpoint) const {
  std::size_t draws_left = draws_;
  for (std::size_t index = 0; index < blocks_; ++index) {
    const Range rows = block(index);
    draw_block(rows, generator, draws_left, &counts[rows.first]);
    checkpoint.pass(rows.size);
  }
}

}  // namespace statkern::resampling
