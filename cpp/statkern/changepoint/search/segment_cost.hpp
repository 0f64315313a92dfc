// The interface between a model and the searches: the cost of calling some times one segment.
//
// A cost must be the least, over a segment's parameters, of a sum over its values, as a negative
// log-likelihood is. Splitting a segment then never raises it, and all pruning rests on that.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "statkern/changepoint/search/paths.hpp"
#include "statkern/changepoint/segmentation.hpp"
#include "statkern/core/parallel.hpp"

namespace statkern::changepoint {

// How many values past the last position a sweep may read in its sources, or write in its paths.
inline constexpr std::size_t kSweepPadding = 16;

// One pass of dynamic programming. For each target position t, it finds the least over source
// positions s of value(s) + cost(s, t) + penalty, among segments of at least `min_size` times.
struct SweepTask {
  std::size_t min_size;
  double penalty = 0;  // It may be negative.
  // The time of each position, in which `min_size` is measured. If empty, the position itself.
  std::span<const std::size_t> clock{};
  // If these two are empty, each target is in turn a source, starting from zero at position 0.
  // Otherwise the sweep adds exactly one segment, and only totals below the ceilings count.
  std::span<const double> sources{};
  std::span<const double> ceilings{};
  // A sweep without sources may be asked for its predecessors alone. Its values then mean nothing.
  bool keeps_values = true;
};

// Segments that reach from the leader and from each rival to the anchor are to grow, up to the
// horizon. These are all positions. If the horizon lies before the anchor, time runs backward.
struct Race {
  std::size_t leader;
  std::span<const std::size_t> rivals;
  std::size_t anchor;
  std::size_t horizon;
};

// Gets some consecutive places, and for each the cost of the two sides of a split there.
using SplitVisitor = std::function<void(Range places, const double* totals)>;

class SegmentCost {
 public:
  SegmentCost() = default;
  SegmentCost(const SegmentCost&) = delete;
  SegmentCost& operator=(const SegmentCost&) = delete;
  virtual ~SegmentCost() = default;

  [[nodiscard]] virtual std::size_t size() const = 0;          // The times in the series.
  [[nodiscard]] virtual double cost(Range segment) const = 0;  // Of at least one time.

  [[nodiscard]] double total(std::span<const std::size_t> changes) const;
  [[nodiscard]] double split_cost(Range segment, std::size_t place) const;

  // As a Checkpoint counts it.
  [[nodiscard]] std::size_t work_per_cost() const {
    return static_cast<std::size_t>(nanoseconds_per_split() / 3) + 1;
  }

  // The rest follows from cost(). Override one only to make it faster.

  // Of many segments with one end.
  virtual void costs(std::span<const std::size_t> starts, std::size_t end,
                     std::span<double> out) const;

  // Bounds how much more the leader's cost can grow than each rival's, at any point of a race.
  // Returns whether it could, which by default it cannot.
  virtual bool bound_catching_up(const Race& race, std::span<double> out,
                                 Checkpoint& checkpoint) const;

  virtual void sweep(const SweepTask& task, Paths& out, Checkpoint& checkpoint) const;

  // Visits `places` in order. They lie strictly inside the segment.
  virtual void visit_splits(Range segment, Range places, Checkpoint& checkpoint,
                            const SplitVisitor& visit) const;

  // The first of the cheapest `places`, of which there must be one.
  virtual std::size_t best_split(Range segment, Range places, Checkpoint& checkpoint) const;

  // What the cost would rise by without the `count` changes from `index` on.
  [[nodiscard]] virtual double gain_of(std::span<const std::size_t> changes, std::size_t index,
                                       std::size_t count) const;

  // The candidate that is most worth cutting out of `host`. A guess will do.
  [[nodiscard]] virtual Range best_insertion(Range host, std::span<const Range> candidates) const;

  // The same cost with time running backward, or with one time for each stretch between the
  // ascending `cuts`. This object and the cuts must outlive the result.
  virtual std::unique_ptr<SegmentCost> reversed(Checkpoint& checkpoint) const;
  virtual std::unique_ptr<SegmentCost> coarsened(std::span<const std::size_t> cuts,
                                                 Checkpoint& checkpoint) const;

  // These guesses decide the speed, and not the answer. The penalty is about what noise alone
  // cannot gain. The cost of fewer times than the last is too low to bound anything.
  virtual double typical_penalty(Checkpoint& checkpoint) const;
  [[nodiscard]] virtual double nanoseconds_per_split() const { return 30; }
  [[nodiscard]] virtual std::size_t shortest_useful_bound() const { return 0; }
};

}  // namespace statkern::changepoint
