#include "statkern/changepoint/search/binary_segmentation.hpp"

#include <algorithm>
#include <queue>
#include <utility>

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
  GreedySearch(const SegmentModel& model, const SearchProblem& problem, Checkpoint& checkpoint)
      : model_(model),
        problem_(problem),
        checkpoint_(checkpoint),
        shared_(model.overall_shared()),
        cost_(model.cost_given(shared_)),
        spare_(model.size() / problem.min_size - problem.count.value_or(0) - 1) {}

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
    return model_.score_thoroughly(problem_, changes_, shared_, checkpoint_);
  }

  void propose_first() {
    const Range all{0, model_.size()};
    const SharedParameter* const shared = model_.shared_parameter();
    if (shared == nullptr || is_tight() || all.size < 2 * problem_.min_size) {
      propose(all);
      return;
    }
    const auto [place, gain] = shared->first_split(problem_.min_size, checkpoint_);
    proposals_.push({all, place, gain});
  }

  void propose(Range segment) {
    const Range places = places_in(segment, problem_.min_size);
    if (places.size == 0 || is_finished()) return;
    const std::size_t place = is_tight() ? best_thrifty_split(segment, places)
                                         : cost_->best_split(segment, places, checkpoint_);
    proposals_.push({segment, place, cost_->cost(segment) - cost_->split_cost(segment, place)});
  }

  // Among those that waste no room.
  std::size_t best_thrifty_split(Range segment, Range places) {
    std::pair best{kInfinity, places.first};
    cost_->visit_splits(segment, places, checkpoint_, [&](Range some, const double* totals) {
      for (std::size_t i = 0; i < some.size; ++i) {
        if (totals[i] < best.first && !wastes_room(segment, some.first + i))
          best = {totals[i], some.first + i};
      }
    });
    return best.second;
  }

  void accept(const Proposal& proposal) {
    const auto [segment, place, gain] = proposal;
    changes_.push_back(place);
    bool is_stale = false;
    if (problem_.count && wastes_room(segment, place)) is_stale = --spare_ == 0;
    // A new shared parameter costs a scan of the whole series, and moves less and less.
    if (model_.shared_parameter() != nullptr && changes_.size() >= next_refit_) {
      next_refit_ = changes_.size() + 1 + changes_.size() / 8;
      shared_ = scored().shared;
      cost_ = model_.cost_given(shared_);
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
      propose(segment_of(changes_, j, model_.size()));
    }
  }

  const SegmentModel& model_;
  const SearchProblem& problem_;
  Checkpoint& checkpoint_;
  double shared_;
  std::shared_ptr<const SegmentCost> cost_;
  std::size_t spare_;  // How many more segments would fit than are asked for.
  std::size_t next_refit_ = 1;
  Changes changes_;
  std::priority_queue<Proposal> proposals_;
};

}  // namespace

Segmentation search_greedily(const SegmentModel& model, const SearchProblem& problem,
                             Checkpoint& checkpoint) {
  return GreedySearch(model, problem, checkpoint).run();
}

}  // namespace statkern::changepoint
