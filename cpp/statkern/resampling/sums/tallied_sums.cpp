#include "statkern/resampling/sums/tallied_sums.hpp"

#include <algorithm>
#include <bit>
#include <unordered_map>
#include <vector>

#include "statkern/core/distributions.hpp"

namespace statkern::resampling {
namespace {

// A binomial costs as much as this many counted draws.
constexpr std::size_t kDrawsPerBinomial = 320;
// Keeps the search for repeats in the cache.
constexpr std::size_t kMaxDistinct = 8192;

struct Tally {
  std::vector<double> features;  // A row for each distinct row, in order of first appearance.
  std::vector<std::size_t> repeats;
};

std::optional<Tally> tally_rows(const FeatureTable& table, std::size_t max_distinct,
                                Checkpoint& checkpoint) {
  const auto hash = [&](std::size_t row) {
    std::uint64_t mixed = 0;
    for (const Feature& feature : table.features) {
      // Adding zero turns -0 into the +0 that it equals.
      const auto bits = std::bit_cast<std::uint64_t>(feature[row] + 0.0);
      const WideProduct product = multiply_wide(mixed ^ bits, 0x9E3779B97F4A7C15);
      mixed = product.low ^ product.high;
    }
    return static_cast<std::size_t>(mixed);
  };
  const auto equal = [&](std::size_t left, std::size_t right) {
    return std::ranges::all_of(
        table.features, [&](const Feature& feature) { return feature[left] == feature[right]; });
  };
  std::unordered_map<std::size_t, std::size_t, decltype(hash), decltype(equal)> positions(0, hash,
                                                                                          equal);
  Tally tally;
  for (std::size_t row = 0; row < table.rows; ++row) {
    const auto [entry, is_new] = positions.try_emplace(row, positions.size());
    if (is_new) {
      if (positions.size() > max_distinct) return std::nullopt;
      for (const Feature& feature : table.features) tally.features.push_back(feature[row]);
      tally.repeats.push_back(0);
    }
    ++tally.repeats[entry->second];
    checkpoint.pass(table.features.size());
  }
  return tally;
}

}  // namespace

std::optional<Engine> tallied_sums(const FeatureTable& table, std::size_t draws,
                                   Checkpoint& checkpoint) {
  std::optional<Tally> found =
      tally_rows(table, std::min(kMaxDistinct, draws / kDrawsPerBinomial), checkpoint);
  if (!found) return std::nullopt;

  const auto cost = static_cast<double>(100 * found->repeats.size());
  auto run = [tally = *std::move(found), rows = table.rows, draws](const Batch& batch,
                                                                   Checkpoint& check) {
    std::ranges::fill(batch.values, 0.0);
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      Stream& stream = batch.generator(replicate).scalar;
      const std::span<double> sums = batch.row(replicate);
      std::size_t draws_left = draws;
      std::size_t rows_left = rows;
      auto feature = tally.features.begin();
      for (const std::size_t repeats : tally.repeats) {
        const std::size_t count = draw_binomial(stream, draws_left, repeats, rows_left);
        draws_left -= count;
        rows_left -= repeats;
        for (double& sum : sums) sum += static_cast<double>(count) * *feature++;
      }
      check.pass(tally.features.size());
    }
  };
  return Engine{.run = std::move(run), .nanoseconds_per_replicate = cost};
}

}  // namespace statkern::resampling
