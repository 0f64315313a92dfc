#include "statkern/changepoint/search/pelt.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "statkern/changepoint/search/source_tree.hpp"
#include "statkern/core/buffers.hpp"

namespace statkern::changepoint {
namespace {

class Pelt {
 public:
  // `out` has room for all its values.
  Pelt(const SegmentCost& cost, const SweepTask& task, Paths& out, Checkpoint& checkpoint)
      : cost_(cost),
        task_(task),
        out_(out),
        checkpoint_(checkpoint),
        sources_(task.sources.empty() ? out.value.data() : task.sources.data()),
        margin_(std::max(task.penalty, 0.0)),
        work_per_cost_(cost.work_per_cost()),
        tree_(cost, sources_) {}

  void run() {
    std::size_t admitted = 0;
    for (std::size_t target = 1; target <= cost_.size(); ++target) {
      while (clock(admitted) + task_.min_size <= clock(target)) admit(admitted++);
      // Then the latest sources have just been bundled.
      if (release_parked(target) || admitted % kLongestSleep == 1) wake();
      std::erase_if(candidates_, [now = clock(target)](const Candidate& candidate) {
        return candidate.expiry <= now;
      });
      const auto [total, from] = reach(target);
      out_.value.push_back(total + task_.penalty);
      if (total < kInfinity) out_.from.set_from(target, from);
      prune(target);
      if (total < kInfinity && margin_ > 0 && asleep_.empty()) {
        park_crowd(target, total, from);
        put_to_sleep(target, total);
      }
      checkpoint_.pass(work_per_cost_);
    }
  }

 private:
  static constexpr std::size_t kNever = ~std::size_t{0};
  static constexpr std::size_t kLongestSleep = 16;
  static constexpr std::size_t kCrowd = 24;
  // In penalties: how far behind the winner a candidate may sleep, and how close to its pivot's own
  // value that of a bundle must be to go unrefined.
  static constexpr double kSleepShare = 1.0 / 6;
  static constexpr double kSlackShare = 1.0 / 3;

  struct Candidate {
    Bundle bundle;
    double value;
    std::size_t expiry;  // No target with this clock or a later one needs it.
  };

  struct Parked {
    std::size_t horizon;  // No target up to this needs them.
    std::size_t end;      // All their sources lie before it.
    std::vector<Candidate> candidates;
  };

  [[nodiscard]] std::size_t clock(std::size_t position) const {
    return task_.clock.empty() ? position : task_.clock[position];
  }

  void add(Bundle bundle, std::size_t expiry) {
    const double value = tree_.value_of(bundle);
    if (value < kInfinity) candidates_.push_back({bundle, value, expiry});
  }

  // Adds a source, after bundling each whole run of sources whose pivot it is.
  void admit(std::size_t position) {
    const std::size_t end = position - std::min(position, tree_.gap());
    for (std::size_t level = 1; end > 0 && end % Bundle::span_of(level) == 0; ++level) {
      const Bundle bundle{end - Bundle::span_of(level), level};
      const auto is_member = [&](const Candidate& other) {
        return other.bundle.first >= bundle.first && other.bundle.first < end;
      };
      std::size_t members =
          std::erase_if(candidates_, is_member) + std::erase_if(asleep_, is_member);
      for (Parked& parked : parked_) {
        if (bundle.first < parked.end) members += std::erase_if(parked.candidates, is_member);
      }
      tree_.add(bundle, members > 0, sources_[position] - kSlackShare * margin_, checkpoint_);
      add(bundle, kNever);
    }
    add({position, 0}, kNever);
  }

  // Moves the candidates with chosen indices to `out`, and keeps the bounds of the rest in step.
  template <class IsChosen>
  void move_out(std::vector<Candidate>& out, IsChosen is_chosen) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < candidates_.size(); ++i) {
      if (is_chosen(i)) {
        out.push_back(candidates_[i]);
      } else {
        bounds_[kept] = bounds_[i];
        candidates_[kept++] = candidates_[i];
      }
    }
    candidates_.resize(kept);
    bounds_.resize(kept);
  }

  // The sleepers act as one bundle, with its pivot at the target.
  void put_to_sleep(std::size_t target, double best) {
    anchor_ = target;
    least_asleep_ = kInfinity;
    move_out(asleep_, [&](std::size_t i) {
      const bool is_far = bounds_[i] > best + kSleepShare * margin_;
      if (is_far) least_asleep_ = std::min(least_asleep_, bounds_[i]);
      return is_far;
    });
  }

  void wake() {
    candidates_.insert(candidates_.end(), asleep_.begin(), asleep_.end());
    asleep_.clear();
  }

  // A horizon about as far as the crowd is large pays for looking at it. A nearer one then parks
  // more of those that are left.
  void park_crowd(std::size_t target, double best, std::size_t winner) {
    const auto count_close = [&] {
      return static_cast<std::size_t>(std::ranges::count_if(
          bounds_,
          [limit = best + kSlackShare * margin_](double bound) { return bound <= limit; }));
    };
    for (std::size_t reach = cost_.size() - target; can_park_ && count_close() > kCrowd;
         reach /= 4) {
      reach = std::min(reach, 4 * candidates_.size());
      if (reach < kLongestSleep / 2) return;
      find_pivots(0);
      std::vector<double> gains(candidates_.size());
      can_park_ =
          cost_.bound_catching_up({winner, pivots_, target, target + reach}, gains, checkpoint_);
      if (!can_park_) return;
      Parked& parked = parked_.emplace_back(Parked{target + reach, target, {}});
      move_out(parked.candidates,
               [&](std::size_t i) { return bounds_[i] - best > std::max(gains[i], 0.0); });
    }
  }

  // Returns whether there were any.
  bool release_parked(std::size_t target) {
    return std::erase_if(parked_, [&](const Parked& parked) {
             if (parked.horizon >= target) return false;
             candidates_.insert(candidates_.end(), parked.candidates.begin(),
                                parked.candidates.end());
             return true;
           }) > 0;
  }

  // Of each candidate from `first` on.
  void find_pivots(std::size_t first) {
    pivots_.resize(candidates_.size() - first);
    for (std::size_t i = 0; i < pivots_.size(); ++i)
      pivots_[i] = tree_.pivot_of(candidates_[first + i].bundle);
  }

  // Sets the bound at `target` of each candidate from `first` on.
  void bound_from(std::size_t first, std::size_t target) {
    find_pivots(first);
    bounds_.resize(candidates_.size());
    cost_.costs(pivots_, target, std::span(bounds_).subspan(first));
    for (std::size_t i = first; i < bounds_.size(); ++i) bounds_[i] += candidates_[i].value;
    checkpoint_.pass(work_per_cost_ * pivots_.size() + bounds_.size());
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
      } else if (bounds_[least] >= ceiling) {
        break;
      } else if (candidates_[least].bundle.level == 0) {
        return {bounds_[least], candidates_[least].bundle.first};
      } else {
        open(least, target);
      }
    }
    return {kInfinity, 0};
  }

  void open(std::size_t index, std::size_t target) {
    const Candidate opened = candidates_[index];
    candidates_[index] = candidates_.back();
    bounds_[index] = bounds_.back();
    candidates_.pop_back();
    const std::size_t kept = candidates_.size();
    for (std::size_t i = 0; i < Bundle::kFanOut; ++i) add(opened.bundle.member(i), opened.expiry);
    bound_from(kept, target);
  }

  // PELT's rule.
  void prune(std::size_t target) {
    const std::size_t expiry = clock(target) + task_.min_size;
    for (std::size_t i = 0; i < bounds_.size(); ++i) {
      if (bounds_[i] >= sources_[target])
        candidates_[i].expiry = std::min(candidates_[i].expiry, expiry);
    }
  }

  const SegmentCost& cost_;
  const SweepTask& task_;
  Paths& out_;
  Checkpoint& checkpoint_;
  const double* sources_;
  double margin_;  // By which a new source starts behind.
  std::size_t work_per_cost_;
  SourceTree tree_;

  std::vector<Candidate> candidates_;  // That are neither asleep nor parked.
  std::vector<double> bounds_;         // Of each of those, at the current target.
  std::vector<std::size_t> pivots_;
  std::vector<Candidate> asleep_;
  std::size_t anchor_ = 0;           // The target at which they fell asleep.
  double least_asleep_ = kInfinity;  // At the anchor.
  std::vector<Parked> parked_;
  bool can_park_ = true;
};

}  // namespace

void sweep_by_pelt(const SegmentCost& cost, const SweepTask& task, Paths& out,
                   Checkpoint& checkpoint) {
  restart(out.value, cost.size() + 1);
  out.value.push_back(task.sources.empty() ? 0 : kInfinity);
  out.from.clear();
  Pelt(cost, task, out, checkpoint).run();
}

}  // namespace statkern::changepoint
