#include "statkern/changepoint/search/chromosome.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace statkern::changepoint {
namespace {

constexpr int kMaxRefinements = 3;
constexpr int kInsertionTries = 16;
constexpr std::size_t kSegmentTries = 32;
constexpr std::size_t kWorkPerCost = 100;

template <class Values>
auto at(Values& values, std::size_t index) {
  return values.begin() + static_cast<std::ptrdiff_t>(index);
}

std::size_t count_before(const Changes& changes, std::size_t place) {
  return static_cast<std::size_t>(std::ranges::lower_bound(changes, place) - changes.begin());
}

}  // namespace

void Editor::scatter(std::size_t count) {
  const std::size_t slack = cost_->size() - (count + 1) * problem_.min_size;
  changes_.resize(count);
  for (std::size_t& change : changes_) change = stream_.below(slack + 1);
  std::ranges::sort(changes_);
  for (std::size_t j = 0; j < count; ++j) changes_[j] += (j + 1) * problem_.min_size;
  settled_.assign(count, 0);
}

void Editor::cross(const Chromosome& other) {
  const std::size_t cut = stream_.below(cost_->size());
  const std::size_t kept = count_before(changes_, cut);
  const std::size_t earliest = kept == 0 ? 0 : changes_[kept - 1] + problem_.min_size;
  const std::size_t skipped = count_before(other.changes, std::max(cut, earliest));
  if (std::equal(at(changes_, kept), changes_.end(), at(other.changes, skipped),
                 other.changes.end())) {
    return;
  }
  changes_.resize(kept);
  settled_.resize(kept);
  changes_.insert(changes_.end(), at(other.changes, skipped), other.changes.end());
  settled_.insert(settled_.end(), at(other.settled, skipped), other.settled.end());
  unsettle(kept, kept);
}

void Editor::mutate(std::size_t radius) {
  const std::size_t count = changes_.size();
  const std::size_t index = stream_.below(std::max<std::size_t>(count, 1));
  const std::size_t kind = count == 0 ? stream_.below(2) : stream_.below(4);
  if (kind == 0) {
    insert_segment(radius);
  } else if (kind == 1) {
    // With a given count, a random change makes way, lest the new one always be the one to go.
    if (problem_.count && count > 0 && stream_.below(2) == 0) erase(index, 1);
    if (insert_anywhere()) refine(radius);
  } else if (kind == 2) {
    shift(index);
  } else {
    erase(index, 1 + stream_.below(std::min<std::size_t>(count - index, 2)));
  }
}

bool Editor::repair() {
  const std::size_t wanted = problem_.count.value_or(changes_.size());
  while (changes_.size() < wanted) {
    if (!insert_anywhere()) return false;
  }
  while (changes_.size() > wanted) {
    // The two ends of a short segment are each worth much, and together perhaps little.
    const std::size_t count = changes_.size() - wanted >= 2 ? 1 + stream_.below(2) : 1;
    erase(least_useful(count), count);
  }
  return true;
}

bool Editor::refine(std::size_t radius) {
  bool has_moved = radius > 0;
  for (int sweep = 0; sweep < kMaxRefinements && has_moved; ++sweep) {
    has_moved = false;
    for (std::size_t j = changes_.size(); j-- > 0;) {
      if (settled_[j] >= radius) continue;
      has_moved = settle(j, radius) || has_moved;
      if (!problem_.count && cost_->gain_of(changes_, j, 1) < problem_.penalty) {
        erase(j, 1);
        has_moved = true;
      }
    }
  }
  return !has_moved;
}

Range Editor::around(std::size_t index) const {
  return span_around(changes_, index, cost_->size());
}

std::size_t Editor::least_useful(std::size_t count) const {
  std::pair least{kInfinity, std::size_t{0}};
  for (std::size_t j = 0; j + count <= changes_.size(); ++j) {
    least = std::min(least, {cost_->gain_of(changes_, j, count), j});
    checkpoint_.pass(3 * kWorkPerCost);
  }
  return least.second;
}

// From 0 to `limit`, with each order of magnitude about as likely.
std::size_t Editor::draw_distance(std::size_t limit) {
  const std::size_t halvings = stream_.below(static_cast<std::size_t>(std::bit_width(limit + 1)));
  return stream_.below((limit >> halvings) + 1);
}

bool Editor::insert(std::size_t place) {
  const std::size_t index = count_before(changes_, place);
  const Range places = places_in(segment_of(changes_, index, cost_->size()), problem_.min_size);
  if (place < places.first || place >= places.end()) return false;
  changes_.insert(at(changes_, index), place);
  settled_.insert(at(settled_, index), 0);
  unsettle(index, index + 1);
  return true;
}

bool Editor::insert_anywhere() {
  for (int attempt = 0; attempt < kInsertionTries; ++attempt) {
    if (insert(stream_.below(cost_->size()))) return true;
  }
  return false;
}

// Neither end of a short segment is worth adding alone. This adds the most unusual of a few.
void Editor::insert_segment(std::size_t radius) {
  const std::size_t min_size = problem_.min_size;
  const std::size_t index = count_before(changes_, stream_.below(cost_->size()));
  const Range host = segment_of(changes_, index, cost_->size());
  if (host.size < 3 * min_size) return;
  const std::size_t slack = host.size - 3 * min_size;
  std::array<Range, kSegmentTries> candidates{};
  for (Range& candidate : candidates) {
    const std::size_t extra = draw_distance(std::min(slack, 4 * min_size));
    candidate = {host.first + min_size + stream_.below(slack - extra + 1), min_size + extra};
  }
  const Range best = cost_->best_insertion(host, candidates);
  checkpoint_.pass(kSegmentTries * kWorkPerCost);
  if (insert(best.first) && insert(best.end())) refine(radius);
}

void Editor::erase(std::size_t index, std::size_t count) {
  changes_.erase(at(changes_, index), at(changes_, index + count));
  settled_.erase(at(settled_, index), at(settled_, index + count));
  unsettle(index, index);
}

void Editor::shift(std::size_t index) {
  const Range places = places_in(around(index), problem_.min_size);
  std::size_t& change = changes_[index];
  change = stream_.below(2) == 0 ? change - draw_distance(change - places.first)
                                 : change + draw_distance(places.end() - 1 - change);
  unsettle(index, index + 1);
}

// Returns whether the change moved.
bool Editor::settle(std::size_t index, std::size_t radius) {
  const Range segment = around(index);
  const Range places = places_in(segment, problem_.min_size);
  const std::size_t old = changes_[index];
  const std::size_t first = old - std::min(radius, old - places.first);
  const std::size_t last = old + std::min(radius, places.end() - 1 - old);
  const std::size_t best = cost_->best_split(segment, {first, last + 1 - first}, checkpoint_);
  checkpoint_.pass(3 * kWorkPerCost);
  if (best != old) unsettle(index, index + 1);
  changes_[index] = best;
  // One that has moved far may not have finished.
  if (std::max(best, old) - std::min(best, old) <= radius / 2) settled_[index] = radius;
  return best != old;
}

// The changes from `first` up to `end`, and one on each side.
void Editor::unsettle(std::size_t first, std::size_t end) {
  std::fill(at(settled_, first == 0 ? 0 : first - 1),
            at(settled_, std::min(end + 1, settled_.size())), 0);
}

}  // namespace statkern::changepoint
