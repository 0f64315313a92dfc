// Gives a resample as a count for each row, under any scheme, in O(rows). A statistic that can take
// weights then needs no copy of the data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "statkern/resampling/schemes/row_sampler.hpp"
#include "statkern/resampling/weights/count_plan.hpp"

namespace statkern::resampling {

// In every scheme a count has a mean of at most two and a binomial tail, so it fits a byte. Each
// thread needs its own source, which the scheme and the plan must outlive.
class WeightSource {
 public:
  WeightSource(const Scheme& scheme, const CountPlan& plan)
      : scheme_(&scheme),
        plan_(&plan),
        sampler_(scheme),
        counts_(std::make_unique_for_overwrite<std::uint8_t[]>(scheme.rows + kWideBytes)) {}

  // Returns the size of the resample.
  std::size_t draw(Generator& generator, Checkpoint& checkpoint) {
    std::uint8_t* const counts = counts_.get();
    if (scheme_->kind == SchemeKind::with_replacement) {
      plan_->draw_all(generator, {counts, scheme_->rows + kWideBytes}, checkpoint);
      return scheme_->draws;
    }
    const std::span rows = sampler_.draw(generator.scalar, checkpoint);
    checkpoint.for_each(scheme_->rows, [counts](std::size_t row) { counts[row] = 0; });
    checkpoint.for_each(rows.size(), [counts, rows](std::size_t i) { ++counts[rows[i]]; });
    return rows.size();
  }

  // Those of the last resample.
  [[nodiscard]] std::span<const std::uint8_t> counts() const {
    return {counts_.get(), scheme_->rows};
  }

 private:
  const Scheme* scheme_;
  const CountPlan* plan_;
  RowSampler sampler_;
  std::unique_ptr<std::uint8_t[]> counts_;
};

}  // namespace statkern::resampling
