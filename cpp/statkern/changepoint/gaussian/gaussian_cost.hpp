// The cost of a normal segment, with a vectorised version of each step of the searches.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "statkern/changepoint/gaussian/series.hpp"
#include "statkern/changepoint/search/segment_cost.hpp"

namespace statkern::changepoint {

// Which parameters of a normal distribution change. The list is closed: any other kind of
// change is a SegmentModel of its own.
enum class Change : std::uint8_t { mean, variance, both };

MomentCost cost_for(Change change, const Series& series, double common_mean = 0);

std::vector<Moments> segment_moments(const Series& series, std::span<const std::size_t> changes);

class GaussianCost final : public SegmentCost {
 public:
  // The series must outlive it, unless it is given away.
  GaussianCost(const Series& series, const MomentCost& form) : series_(&series), form_(form) {}
  GaussianCost(std::unique_ptr<Series> series, const MomentCost& form)
      : owned_(std::move(series)), series_(owned_.get()), form_(form) {}

  [[nodiscard]] std::size_t size() const override { return series_->size(); }
  [[nodiscard]] double cost(Range segment) const override {
    return form_.of(series_->between(segment.first, segment.end()));
  }

  void sweep(const SweepTask& task, Paths& out, Checkpoint& checkpoint) const override;
  void visit_splits(Range segment, Range places, Checkpoint& checkpoint,
                    const SplitVisitor& visit) const override;
  std::size_t best_split(Range segment, Range places, Checkpoint& checkpoint) const override;
  [[nodiscard]] double gain_of(std::span<const std::size_t> changes, std::size_t index,
                               std::size_t count) const override;
  [[nodiscard]] Range best_insertion(Range host, std::span<const Range> candidates) const override;
  std::unique_ptr<SegmentCost> reversed(Checkpoint& checkpoint) const override;
  std::unique_ptr<SegmentCost> coarsened(std::span<const std::size_t> cuts,
                                         Checkpoint& checkpoint) const override;
  double typical_penalty(Checkpoint& checkpoint) const override;
  [[nodiscard]] double nanoseconds_per_split() const override { return form_.logarithmic ? 30 : 3; }

 private:
  std::unique_ptr<Series> owned_;
  const Series* series_;
  MomentCost form_;
};

}  // namespace statkern::changepoint
