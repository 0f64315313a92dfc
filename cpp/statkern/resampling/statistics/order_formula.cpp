#include "statkern/resampling/statistics/order_formula.hpp"

#include <algorithm>
#include <array>

namespace statkern::resampling {
namespace {

double sum_above(std::span<const double> values, double floor, Checkpoint& checkpoint) {
  double sum = 0;
  checkpoint.for_each(values.size(), [&](std::size_t i) { sum += values[i] - floor; });
  return sum;
}

// Finds ascending ranks in a sample that is given by counts.
class RankFinder {
 public:
  explicit RankFinder(std::span<const std::uint8_t> counts) : counts_(counts) {}

  // The position whose copies include `rank`.
  std::size_t advance_to(std::size_t rank, Checkpoint& checkpoint) {
    constexpr std::size_t kLeap = 64;
    while (position_ + kLeap < counts_.size()) {
      unsigned leap = 0;
      for (std::size_t i = 0; i < kLeap; ++i) leap += counts_[position_ + i];
      if (below_ + leap > rank) break;
      below_ += leap;
      position_ += kLeap;
      checkpoint.pass(kLeap);
    }
    while (below_ + counts_[position_] <= rank) below_ += counts_[position_++];
    return position_;
  }

  // The size of the sample before that position.
  [[nodiscard]] std::size_t below() const { return below_; }

 private:
  std::span<const std::uint8_t> counts_;
  std::size_t position_ = 0;
  std::size_t below_ = 0;
};

}  // namespace

OrderFormula::OrderFormula(const Statistic& statistic, std::size_t size) {
  if (statistic.kind == StatisticKind::trimmed_mean) {
    const auto cut = static_cast<std::size_t>(statistic.parameters[0] * static_cast<double>(size));
    ranks_ = {cut, size - 1 - cut};
  } else {
    for (const double probability : statistic.parameters) {
      const QuantilePosition& position = quantiles_.emplace_back(probability, size);
      ranks_.insert(ranks_.end(), {position.lower, position.upper});
    }
  }
  std::ranges::sort(ranks_);
  // NOLINTNEXTLINE(modernize-use-ranges): Clang 14 cannot compile libstdc++'s subrange.
  ranks_.erase(std::unique(ranks_.begin(), ranks_.end()), ranks_.end());
}

void OrderFormula::from_ranked(std::span<const double> ranked, std::span<double> out) const {
  const auto value_at = [&](std::size_t rank) {
    return *(ranked.begin() + (std::ranges::lower_bound(ranks_, rank) - ranks_.begin()));
  };
  std::ranges::transform(quantiles_, out.begin(), [&](const QuantilePosition& position) {
    return position.interpolate(value_at(position.lower), value_at(position.upper));
  });
}

void OrderFormula::from_values(std::span<double> values, std::span<double> out,
                               Checkpoint& checkpoint) const {
  place_ranks(values, ranks_, checkpoint);
  if (is_trimmed_mean()) {
    const std::span middle = values.subspan(kept().first, kept().size);
    out[0] =
        middle[0] + (sum_above(middle, middle[0], checkpoint) / static_cast<double>(middle.size()));
    return;
  }
  std::ranges::transform(quantiles_, out.begin(), [&](const QuantilePosition& position) {
    return position.interpolate(values[position.lower], values[position.upper]);
  });
}

void OrderFormula::from_counts(std::span<const double> sorted, std::span<const std::uint8_t> counts,
                               std::span<double> out, Checkpoint& checkpoint) const {
  RankFinder finder(counts);
  if (!is_trimmed_mean()) {
    std::vector<double> ranked(ranks_.size());
    for (std::size_t i = 0; i < ranked.size(); ++i) {
      ranked[i] = sorted[finder.advance_to(ranks_[i], checkpoint)];
    }
    from_ranked(ranked, out);
    return;
  }
  // Measured from the lowest value kept, it does not matter how many copies of that are cut.
  const std::size_t first = finder.advance_to(ranks_.front(), checkpoint);
  const std::size_t last = finder.advance_to(ranks_.back(), checkpoint);
  const double floor = sorted[first];
  double sum = static_cast<double>(kept().end() - finder.below()) * (sorted[last] - floor);
  checkpoint.for_each(
      last - first, [&](std::size_t i) { sum += counts[first + i] * (sorted[first + i] - floor); });
  out[0] = floor + (sum / static_cast<double>(kept().size));
}

// With x left out, rank r holds the old value at r + 1 if x is at most the one at r, and else that.
OrderFormula::WithoutOne OrderFormula::without_one(std::span<double> values, std::size_t index,
                                                   Checkpoint& checkpoint) const {
  if (is_trimmed_mean()) {
    // One more value than is kept, of which the one nearest to x goes.
    place_ranks(values, std::array{kept().first, kept().end()}, checkpoint);
    const std::span middle = values.subspan(kept().first, kept().size + 1);
    return {.offset = middle.front(),
            .value = [lowest = middle.front(), highest = middle.back(),
                      sum = sum_above(middle, middle.front(), checkpoint),
                      size = static_cast<double>(kept().size)](double x) {
              return (sum - (std::clamp(x, lowest, highest) - lowest)) / size;
            }};
  }
  const QuantilePosition position = quantiles_[index];
  const std::array ranks{position.lower, position.lower + 1, position.upper + 1};
  place_ranks(values, ranks, checkpoint);
  return {.offset = values[ranks[0]],
          .value = [position, first = values[ranks[0]], second = values[ranks[1]],
                    third = values[ranks[2]]](double x) {
            return position.interpolate((x <= first ? second : first) - first,
                                        (x <= second ? third : second) - first);
          }};
}

}  // namespace statkern::resampling
