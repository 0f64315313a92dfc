#include "statkern/resampling/ranks/beta_quantiles.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "statkern/core/distributions.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::resampling {
namespace {

// The ranks of the data that a replicate can reach. By Hoeffding's inequality it falls outside
// with probability below 2 exp(-72), far less than the generator resolves.
Range reachable_ranks(std::span<const std::size_t> ranks, std::size_t rows, std::size_t draws) {
  const auto size = static_cast<double>(draws);
  const double margin = 6 / std::sqrt(size);
  const auto row_at = [&](double share) {
    const double row = std::clamp(share, 0.0, 1.0) * static_cast<double>(rows);
    return std::min(static_cast<std::size_t>(row), rows - 1);
  };
  const std::size_t first = row_at((static_cast<double>(ranks.front()) / size) - margin);
  const std::size_t last = row_at((static_cast<double>(ranks.back() + 1) / size) + margin);
  return {first, last - first + 1};
}

}  // namespace

Engine beta_quantiles(const RankedFormula& formula, const Table& table, std::size_t draws,
                      Checkpoint& checkpoint) {
  const Range window = reachable_ranks(formula.ranks, table.rows, draws);
  std::vector<double> values = copy_column(table.columns[0], table.rows, checkpoint);
  sort_window(values, window, checkpoint);

  auto run = [formula, window, draws, sorted = std::move(values)](const Batch& batch,
                                                                  Checkpoint& check) {
    const std::span ranks = formula.ranks;
    std::vector<double> ranked(ranks.size());
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      Stream& stream = batch.generator(replicate).scalar;
      double total = 0;
      std::size_t passed = 0;
      for (std::size_t i = 0; i < ranks.size(); ++i) {
        total += draw_gamma(stream, static_cast<double>(ranks[i] + 1 - passed));
        ranked[i] = total;
        passed = ranks[i] + 1;
      }
      total += draw_gamma(stream, static_cast<double>(draws + 1 - passed));
      for (double& value : ranked) {
        const auto row =
            static_cast<std::size_t>(value / total * static_cast<double>(sorted.size()));
        value = sorted[std::clamp(row, window.first, window.end() - 1)];
      }
      formula.evaluate(ranked, batch.row(replicate));
      check.pass(100 * ranks.size());
    }
  };
  return {.run = std::move(run),
          .nanoseconds_per_replicate = 200 + (100 * static_cast<double>(formula.ranks.size()))};
}

}  // namespace statkern::resampling
