#include "statkern/changepoint/search/segment_cost.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "statkern/changepoint/search/pelt.hpp"

namespace statkern::changepoint {
namespace {

// Another cost, with its segments given by `to_segment`.
template <class ToSegment>
class MappedCost final : public SegmentCost {
 public:
  MappedCost(const SegmentCost& original, std::size_t size, ToSegment to_segment)
      : original_(&original), size_(size), to_segment_(to_segment) {}

  [[nodiscard]] std::size_t size() const override { return size_; }
  [[nodiscard]] double cost(Range segment) const override {
    return original_->cost(to_segment_(segment));
  }
  [[nodiscard]] std::size_t shortest_useful_bound() const override {
    return original_->shortest_useful_bound();
  }

 private:
  const SegmentCost* original_;
  std::size_t size_;
  ToSegment to_segment_;
};

template <class ToSegment>
std::unique_ptr<SegmentCost> map_cost(const SegmentCost& cost, std::size_t size, ToSegment map) {
  return std::make_unique<MappedCost<ToSegment>>(cost, size, map);
}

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
    checkpoint.pass(30 * some.size);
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
  return map_cost(*this, size(), [times = size()](Range segment) {
    return Range{times - segment.end(), segment.size};
  });
}

std::unique_ptr<SegmentCost> SegmentCost::coarsened(std::span<const std::size_t> cuts,
                                                    Checkpoint& /*checkpoint*/) const {
  return map_cost(*this, cuts.size() - 1, [cuts](Range segment) {
    return Range{cuts[segment.first], cuts[segment.end()] - cuts[segment.first]};
  });
}

double SegmentCost::typical_penalty(Checkpoint& /*checkpoint*/) const {
  return 3 * std::log(static_cast<double>(size()));
}

}  // namespace statkern::changepoint
