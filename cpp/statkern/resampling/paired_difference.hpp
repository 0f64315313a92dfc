// The first half of a statistic's outputs less the second, which compares models on shared
// resamples.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <utility>

#include "statkern/resampling/bound_statistic.hpp"

namespace statkern::resampling {

class PairedDifference final : public BoundStatistic {
 public:
  explicit PairedDifference(std::unique_ptr<BoundStatistic> both);

  [[nodiscard]] std::size_t outputs() const override { return both_->outputs() / 2; }
  void estimate(std::span<double> out, Checkpoint& checkpoint) const override;
  // It keeps the values of both, in O(n) memory.
  void leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const override;
  [[nodiscard]] Engine engine(const Scheme& scheme, Checkpoint& checkpoint) const override;

 private:
  std::unique_ptr<BoundStatistic> both_;
};

}  // namespace statkern::resampling
