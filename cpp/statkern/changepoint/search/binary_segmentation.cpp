#include "statkern/changepoint/search/binary_segmentation.hpp"

#include <algorithm>
#include <queue>
#include <utility>

#include "statkern/changepoint/gaussian/splits.hpp"
#include "statkern/changepoint/inference/profile.hpp"

namespace statkern::changepoint {
namespace {

struct Proposal {
  Range segment;
  std::size_t place;
  double gain;

  bool operator<(const Proposal& other) const {
    return gain != other.gain ? gain < other.gain : place > other.place;
  }
};

class GreedySearch {
 public:
  GreedySearch(const Series& series, const Problem& problem, Checkpoint& checkpoint)
      : series_(series),
        problem_(problem),
        checkpoint_(checkpoint),
        mean_(series.total().mean),
        spare_(series.size() / problem.min_size - problem.count.value_or(0) - 1) {}

  Segmentation run() {
    if (!is_finished()) propose_first();
    while (!is_finished() && !proposals_.empty()) {
      const Proposal best = proposals_.top();
      if (!problem_.count && best.gain <= problem_.penalty) break;
      proposals_.pop();
      accept(best);
    }
    return scored();
  }

 private:
  [[nodiscard]] bool is_finished() const { return changes_.size() == problem_.count; }

  // Whether a split leaves room for one segment fewer than there was.
  [[nodiscard]] bool wastes_room(Range segment, std::size_t place) const {
    return (place - segment.first) % problem_.min_size > segment.size % problem_.min_size;
  }

  [[nodiscard]] bool is_tight() const { return problem_.count && spare_ == 0; }

  Segmentation scored() {
    std::ranges::sort(changes_);
    return score_thoroughly(series_, problem_, changes_, mean_, checkpoint_);
  }

  // For the first change in a variance, the cubic gives the common mean at every place.
  void propose_first() {
    const Range all{0, series_.size()};
    if (problem_.change != Change::variance || is_tight() || all.size < 2 * problem_.min_size) {
      propose(all);
      return;
    }
    const auto [place, gain] = best_single_change(
        series_, {Estimator::mle, Change::variance, problem_.min_size}, {}, checkpoint_);
    proposals_.push({all, place, gain});
  }

  void propose(Range segment) {
    const Range places = places_in(segment, problem_.min_size);
    if (places.size == 0 || is_finished()) return;
    const Cost cost = cost_for(problem_.change, series_, mean_);
    const std::size_t place = is_tight() ? best_thrifty_split(cost, segment, places)
                                         : best_split(series_, cost, segment, places, checkpoint_);
    const double whole = cost.of(series_.between(segment.first, segment.end()));
    proposals_.push({segment, place, whole - split_cost(series_, cost, segment, place)});
  }

  std::size_t best_thrifty_split(const Cost& cost, Range segment, Range places) {
    std::pair best{kInfinity, places.first};
    visit_costs(series_, cost, segment, places, checkpoint_, [&](std::size_t place, double total) {
      if (total < best.first && !wastes_room(segment, place)) best = {total, place};
    });
    return best.second;
  }

  void accept(const Proposal& proposal) {
    const auto [segment, place, gain] = proposal;
    changes_.push_back(place);
    bool is_stale = false;
    if (problem_.count && wastes_room(segment, place)) is_stale = --spare_ == 0;
    // A new common mean costs a scan of the whole series, and moves less and less.
    if (problem_.change == Change::variance && changes_.size() >= next_refit_) {
      next_refit_ = changes_.size() + 1 + changes_.size() / 8;
      mean_ = scored().common_mean;
      is_stale = true;
    }
    if (is_stale) {
      propose_all();
    } else {
      propose({segment.first, place - segment.first});
      propose({place, segment.end() - place});
    }
  }

  void propose_all() {
    proposals_ = {};
    std::ranges::sort(changes_);
    for (std::size_t j = 0; j <= changes_.size(); ++j) {
      propose(segment_of(changes_, j, series_.size()));
    }
  }

  const Series& series_;
  const Problem& problem_;
  Checkpoint& checkpoint_;
  double mean_;
  std::size_t spare_;  // How many more segments would fit than are asked for.
  std::size_t next_refit_ = 1;
  Changes changes_;
  std::priority_queue<Proposal> proposals_;
};

}  // namespace

Segmentation search_greedily(const Series& series, const Problem& problem, Checkpoint& checkpoint) {
  return GreedySearch(series, problem, checkpoint).run();
}

}  // namespace statkern::changepoint
