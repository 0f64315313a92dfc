// One output of a statistic of sums: which features it adds up, and what it makes of their sums.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/statistics/statistic.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

class MomentFormula {
 public:
  static constexpr std::size_t kMaxFeatures = 5;

  // Appends this output's features to `features`.
  MomentFormula(StatisticKind kind, const Table& table, const Outline& outline, std::size_t output,
                std::vector<Feature>& features);

  // Where its features stand among all of them.
  [[nodiscard]] Range features() const { return features_; }

  // The statistic of `size` rows with these sums of its own features is offset() + from_sums(...).
  // NaN or infinite where it is undefined.
  [[nodiscard]] double from_sums(std::span<const double> sums, double size) const;
  [[nodiscard]] double offset() const { return offset_; }

  // Writes output `output` of each replicate, from a batch of the sums of all features.
  void finish(const Batch& sums, std::size_t output, const Batch& out) const;

 private:
  StatisticKind kind_;
  double rows_;
  Range features_;
  double centre_ = 0;
  double offset_ = 0;
  // Undo the factors' scaling. There are two because their product need not be representable.
  double first_unit_ = 1;
  double second_unit_ = 1;
};

}  // namespace statkern::resampling
