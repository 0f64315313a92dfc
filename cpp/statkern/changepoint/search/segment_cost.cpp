#include "statkern/changepoint/search/segment_cost.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "statkern/changepoint/search/pelt.hpp"

namespace statkern::changepoint {
namespace {

// Another cost, with its times rearranged.
class MappedCost : public SegmentCost {
 public:
  explicit MappedCost(const SegmentCost& original) : original_(&original) {}

  [[nodiscard]] double nanoseconds_per_split() const final {
    return original_->nanoseconds_per_split();
  }
  [[nodiscard]] std::size_t shortest_useful_bound() const final {
    return original_->shortest_useful_bound();
  }

 protected:
  [[nodiscard]] const SegmentCost& original() const { return *original_; }

 private:
  const SegmentCost* original_;
};

class ReversedCost final : public MappedCost {
 public:
  using MappedCost::MappedCost;

  [[nodiscard]] std::size_t size() const override { return original().size(); }
  [[nodiscard]] double cost(Range segment) const override {
    return original().cost({size() - segment.end(), segment.size});
  }

  bool bound_catching_up(const Race& race, std::span<double> out,
                         Checkpoint& checkpoint) const override {
    const auto mirror = [times = size()](std::size_t position) { return times - position; };
    std::vector<std::size_t> rivals(race.rivals.size());
    std::ranges::transform(race.rivals, rivals.begin(), mirror);
    return original().bound_catching_up(
        {mirror(race.leader), rivals, mirror(race.anchor), mirror(race.horizon)}, out, checkpoint);
  }
};

class CoarsenedCost final : public MappedCost {
 public:
  CoarsenedCost(const SegmentCost& original, std::span<const std::size_t> cuts)
      : MappedCost(original), cuts_(cuts) {}

  [[nodiscard]] std::size_t size() const override { return cuts_.size() - 1; }
  [[nodiscard]] double cost(Range segment) const override {
    return original().cost({cuts_[segment.first], cuts_[segment.end()] - cuts_[segment.first]});
  }

 private:
  std::span<const std::size_t> cuts_;
};

}  // namespace

double SegmentCost::total(std::span<const std::size_t> changes) const {
  double sum = 0;
  for (std::size_t j = 0; j <= changes.size(); ++j) sum += cost(segment_of(changes, j, size()));
  return sum;
}

double SegmentCost::split_cost(Range segment, std::size_t place) const {
  return cost({segment.first, place - segment.first}) + cost({place, segment.end() - place});
}

void SegmentCost::costs(std::span<const std::size_t> starts, std::size_t end,
                        std::span<double> out) const {
  std::ranges::transform(starts, out.begin(),
                         [&](std::size_t start) { return cost({start, end - start}); });
}

bool SegmentCost::bound_catching_up(const Race& /*race*/, std::span<double> /*out*/,
                                    Checkpoint& /*checkpoint*/) const {
  return false;
}

void SegmentCost::sweep(const SweepTask& task, Paths& out, Checkpoint& checkpoint) const {
  sweep_by_pelt(*this, task, out, checkpoint);
}

void SegmentCost::visit_splits(Range segment, Range places, Checkpoint& checkpoint,
                               const SplitVisitor& visit) const {
  std::array<double, 64> totals{};
  for (std::size_t first = places.first; first < places.end(); first += totals.size()) {
    const Range some{first, std::min(totals.size(), places.end() - first)};
    for (std::size_t i = 0; i < some.size; ++i) totals[i] = split_cost(segment, first + i);
    visit(some, totals.data());
    checkpoint.pass(3 * work_per_cost() * some.size);
  }
}

std::size_t SegmentCost::best_split(Range segment, Range places, Checkpoint& checkpoint) const {
  std::pair best{kInfinity, places.first};
  visit_splits(segment, places, checkpoint, [&](Range some, const double* totals) {
    for (std::size_t i = 0; i < some.size; ++i) {
      if (totals[i] < best.first) best = {totals[i], some.first + i};
    }
  });
  return best.second;
}

double SegmentCost::gain_of(std::span<const std::size_t> changes, std::size_t index,
                            std::size_t count) const {
  double apart = 0;
  for (std::size_t j = index; j <= index + count; ++j)
    apart += cost(segment_of(changes, j, size()));
  const std::size_t first = segment_of(changes, index, size()).first;
  return cost({first, segment_of(changes, index + count, size()).end() - first}) - apart;
}

Range SegmentCost::best_insertion(Range host, std::span<const Range> candidates) const {
  std::pair best{kInfinity, std::size_t{0}};
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const Range inner = candidates[i];
    const double before = split_cost({host.first, inner.end() - host.first}, inner.first);
    best = std::min(best, {before + cost({inner.end(), host.end() - inner.end()}), i});
  }
  return candidates[best.second];
}

std::unique_ptr<SegmentCost> SegmentCost::reversed(Checkpoint& /*checkpoint*/) const {
  return std::make_unique<ReversedCost>(*this);
}

std::unique_ptr<SegmentCost> SegmentCost::coarsened(std::span<const std::size_t> cuts,
                                                    Checkpoint& /*checkpoint*/) const {
  return std::make_unique<CoarsenedCost>(*this, cuts);
}

double SegmentCost::typical_penalty(Checkpoint& /*checkpoint*/) const {
  return 3 * std::log(static_cast<double>(size()));
}

}  // namespace statkern::changepoint
