#include "statkern/changepoint/search/pelt.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "statkern/core/buffers.hpp"

namespace statkern::changepoint {
namespace {

class Pelt {
 public:
  Pelt(const SegmentCost& cost, const SweepTask& task, Paths& out, Checkpoint& checkpoint)
      : cost_(cost), task_(task), out_(out), checkpoint_(checkpoint) {}

  void run() {
    restart(out_.value, cost_.size() + 1);
    out_.value.push_back(task_.sources.empty() ? 0 : kInfinity);
    out_.from.clear();
    std::size_t admitted = 0;
    for (std::size_t target = 1; target <= cost_.size(); ++target) {
      while (clock(admitted) + task_.min_size <= clock(target)) admit(admitted++);
      // Then the latest sources have just been bundled.
      if (admitted % kLongestSleep == 1) wake();
      std::erase_if(candidates_, [now = clock(target)](const Candidate& candidate) {
        return candidate.expiry <= now;
      });
      const auto [total, from] = reach(target);
      out_.value.push_back(total + task_.penalty);
      if (total < kInfinity) out_.from.set_from(target, from);
      prune(target);
      if (asleep_.empty() && task_.penalty > 0 && total < kInfinity) {
        put_to_sleep(target, total + kSleepShare * task_.penalty);
      }
      checkpoint_.pass(10 * (1 + bounds_.size()));
    }
  }

 private:
  static constexpr std::size_t kFanOutBits = 2;
  static constexpr std::size_t kLongestSleep = 16;
  // In penalties: how far behind the winner a candidate may sleep, and how loose a bundle may be.
  static constexpr double kSleepShare = 1.0 / 6;
  static constexpr double kSlackShare = 1.0 / 3;
  static constexpr std::size_t kNever = ~std::size_t{0};

  // A source if its level is zero, and else a bundle of span_of(level) sources.
  struct Candidate {
    std::size_t first;
    std::size_t level;
    double base;         // Its value at its pivot.
    std::size_t expiry;  // No target with this clock or a later one needs it.
  };

  static std::size_t span_of(std::size_t level) { return std::size_t{1} << (kFanOutBits * level); }

  [[nodiscard]] std::size_t pivot_of(std::size_t first, std::size_t level) const {
    return level == 0 ? first : first + span_of(level) + gap_;
  }

  [[nodiscard]] std::size_t clock(std::size_t position) const {
    return task_.clock.empty() ? position : task_.clock[position];
  }

  [[nodiscard]] double source(std::size_t position) const {
    return task_.sources.empty() ? out_.value[position] : task_.sources[position];
  }

  [[nodiscard]] double base_of(std::size_t first, std::size_t level) const {
    return level == 0 ? source(first) : bundle_values_[level - 1][first >> (kFanOutBits * level)];
  }

  void add(std::size_t first, std::size_t level, std::size_t expiry) {
    const double base = base_of(first, level);
    if (base < kInfinity) candidates_.push_back({first, level, base, expiry});
  }

  // Adds a source, after bundling each whole run of sources that ends the gap before it.
  void admit(std::size_t position) {
    const std::size_t end = position - std::min(position, gap_);
    for (std::size_t level = 1; end > 0 && end % span_of(level) == 0; ++level) {
      const std::size_t first = end - span_of(level);
      const auto is_member = [=](const Candidate& other) {
        return other.first >= first && other.first < end;
      };
      const bool is_live =
          std::erase_if(candidates_, is_member) + std::erase_if(asleep_, is_member) > 0;
      if (bundle_values_.size() < level) bundle_values_.emplace_back();
      bundle_values_[level - 1].push_back(is_live ? least_total(first, level, position)
                                                  : kInfinity);
      add(first, level, kNever);
    }
    add(position, 0, kNever);
  }

  // A lower bound on the value at `end` of a bundle's sources. It is exact unless it is within the
  // slack of the value there.
  // NOLINTNEXTLINE(misc-no-recursion): the depth is logarithmic.
  double least_total(std::size_t first, std::size_t level, std::size_t end) {
    const double enough = source(end) - kSlackShare * std::max(task_.penalty, 0.0);
    double least = kInfinity;
    for (std::size_t i = 0; i < span_of(1); ++i) {
      const std::size_t member = first + i * span_of(level - 1);
      const std::size_t pivot = pivot_of(member, level - 1);
      double bound = base_of(member, level - 1);
      if (bound == kInfinity) continue;
      if (pivot < end) bound += cost_.cost({pivot, end - pivot});
      if (level > 1 && bound < std::min(enough, least)) bound = least_total(member, level - 1, end);
      least = std::min(least, bound);
    }
    checkpoint_.pass(40);
    return least;
  }

  // Those whose bound is above `limit` then act as one bundle, with its pivot at the target.
  void put_to_sleep(std::size_t target, double limit) {
    anchor_ = target;
    least_asleep_ = kInfinity;
    std::size_t kept = 0;
    for (std::size_t i = 0; i < candidates_.size(); ++i) {
      if (bounds_[i] <= limit) {
        candidates_[kept++] = candidates_[i];
      } else {
        asleep_.push_back(candidates_[i]);
        least_asleep_ = std::min(least_asleep_, bounds_[i]);
      }
    }
    candidates_.resize(kept);
  }

  void wake() {
    candidates_.insert(candidates_.end(), asleep_.begin(), asleep_.end());
    asleep_.clear();
  }

  // Sets the bound at `target` of each candidate from `first` on.
  void bound_from(std::size_t first, std::size_t target) {
    pivots_.resize(candidates_.size() - first);
    for (std::size_t i = 0; i < pivots_.size(); ++i)
      pivots_[i] = pivot_of(candidates_[first + i].first, candidates_[first + i].level);
    bounds_.resize(candidates_.size());
    cost_.costs(pivots_, target, std::span(bounds_).subspan(first));
    for (std::size_t i = first; i < bounds_.size(); ++i) bounds_[i] += candidates_[i].base;
  }

  // The least total at `target` and its source, or infinity if none is below the ceiling.
  std::pair<double, std::size_t> reach(std::size_t target) {
    const double ceiling = task_.ceilings.empty() ? kInfinity : task_.ceilings[target];
    bounds_.clear();
    if (ceiling == -kInfinity) return {kInfinity, 0};
    bound_from(0, target);
    const double of_sleepers =
        asleep_.empty() ? kInfinity : least_asleep_ + cost_.cost({anchor_, target - anchor_});
    while (!bounds_.empty() || !asleep_.empty()) {
      const auto least =
          static_cast<std::size_t>(std::ranges::min_element(bounds_) - bounds_.begin());
      if (!asleep_.empty() && (bounds_.empty() || of_sleepers < bounds_[least])) {
        wake();
        bound_from(bounds_.size(), target);
        continue;
      }
      const Candidate best = candidates_[least];
      if (bounds_[least] >= ceiling) break;
      if (best.level == 0) return {bounds_[least], best.first};

      candidates_[least] = candidates_.back();
      bounds_[least] = bounds_.back();
      candidates_.pop_back();
      const std::size_t kept = candidates_.size();
      for (std::size_t i = 0; i < span_of(1); ++i)
        add(best.first + i * span_of(best.level - 1), best.level - 1, best.expiry);
      bound_from(kept, target);
      checkpoint_.pass(bounds_.size());
    }
    return {kInfinity, 0};
  }

  // PELT's rule.
  void prune(std::size_t target) {
    const double value = source(target);
    const std::size_t expiry = clock(target) + task_.min_size;
    for (std::size_t i = 0; i < bounds_.size(); ++i) {
      if (bounds_[i] >= value) candidates_[i].expiry = std::min(candidates_[i].expiry, expiry);
    }
  }

  const SegmentCost& cost_;
  const SweepTask& task_;
  Paths& out_;
  Checkpoint& checkpoint_;
  std::size_t gap_ = cost_.shortest_useful_bound();  // From the end of a bundle to its pivot.
  std::vector<Candidate> candidates_;
  std::vector<double> bounds_;  // Of each candidate, at the current target.
  std::vector<std::size_t> pivots_;
  std::vector<Candidate> asleep_;
  std::size_t anchor_ = 0;
  double least_asleep_ = kInfinity;                 // At the anchor.
  std::vector<std::vector<double>> bundle_values_;  // By level less one, and then in time order.
};

}  // namespace

void sweep_by_pelt(const SegmentCost& cost, const SweepTask& task, Paths& out,
                   Checkpoint& checkpoint) {
  Pelt(cost, task, out, checkpoint).run();
}

}  // namespace statkern::changepoint
