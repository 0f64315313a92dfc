#include "statkern/changepoint/models/variance.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "statkern/changepoint/gaussian/common_mean.hpp"
#include "statkern/changepoint/inference/profile.hpp"
#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

// For each value. The proof shows that nothing is better by more than this.
constexpr double kTolerance = 0x1p-32;

class VarianceSearch {
 public:
  VarianceSearch(const Series& series, const CommonMean& mean, const SearchProblem& problem,
                 Checkpoint& checkpoint)
      : series_(series),
        common_mean_(mean),
        problem_(problem),
        checkpoint_(checkpoint),
        solver_(problem, checkpoint),
        tolerance_(kTolerance * series.total().weight),
        searches_left_(
            static_cast<int>(std::clamp<std::size_t>(4'000'000 / series.size(), 60, 4000))) {
    // Segments that are free to choose their means suggest a start that no one level can hide.
    for (const Change change : {Change::variance, Change::both}) {
      try_changes(solve(cost_for(change, series, mean.overall())), mean.overall());
    }
    alternate();
  }

  Segmentation take_best() { return std::move(best_); }

  bool prove() {
    for (;;) {
      Outcome outcome = cover(-1);
      if (outcome == Outcome::holds) outcome = cover(1);
      if (outcome != Outcome::improved) return outcome == Outcome::holds;
      alternate();
    }
  }

 private:
  enum class Outcome : std::uint8_t { holds, fails, improved };

  Changes solve(const MomentCost& cost) {
    --searches_left_;
    return solver_.solve(GaussianCost(series_, cost));
  }

  bool try_changes(Changes changes, double mean) {
    if (changes == best_.changes && best_.objective < kInfinity) return false;
    Segmentation other =
        common_mean_.score_thoroughly(problem_, std::move(changes), mean, checkpoint_);
    if (other.objective >= best_.objective - tolerance_ / 16) return false;
    best_ = std::move(other);
    return true;
  }

  void alternate() {
    while (searches_left_ > 0) {
      const double mean = best_.shared;
      if (!try_changes(solve(cost_about(mean, series_.floor())), mean)) return;
    }
  }

  // Whether the least objective under a cost that is never too high leaves no room to improve.
  Outcome check(const MomentCost& bound, double mean) {
    const double limit = best_.objective - tolerance_;
    --searches_left_;
    std::optional changes = solver_.solve_below(GaussianCost(series_, bound), limit);
    if (!changes) return Outcome::holds;
    const double least = total_cost(bound, segment_moments(series_, *changes)) +
                         problem_.penalty * static_cast<double>(changes->size());
    if (least >= limit) return Outcome::holds;
    return try_changes(std::move(*changes), mean) ? Outcome::improved : Outcome::fails;
  }

  // Lets each segment choose its own mean in the interval. Good far from the best.
  Outcome check_loosened(double near, double far) {
    MomentCost bound = cost_about(near, series_.floor());
    (far < near ? bound.lowest_mean : bound.highest_mean) = far;
    return check(bound, near);
  }

  // Puts the tangent at `near` in place of each squared deviation. The least objective is then
  // concave in the mean, and so is lowest at an end. Good close to the best.
  Outcome check_tangent(double near, double far) {
    MomentCost bound = cost_about(far, series_.floor());
    bound.discount = (far - near) * (far - near);
    return check(bound, far);
  }

  // Covers the means on one side of the best, in steps that grow while they hold.
  Outcome cover(double side) {
    const auto [first_step, long_step] = step_sizes();
    double near = best_.shared;
    double step = first_step;
    double growth = 64;
    double next_leap = long_step / 2;
    while (searches_left_ > 0) {
      const double distance = std::abs(near - best_.shared);
      if (distance >= next_leap) {
        const Outcome rest = check_loosened(near, side * kInfinity);
        if (rest != Outcome::fails) return rest;
        next_leap = 2 * distance;
      }
      step = std::min(step, std::max(long_step, 2 * distance));
      const double far = near + side * step;
      if (far == near) break;
      Outcome outcome = check_tangent(near, far);
      if (outcome == Outcome::fails) outcome = check_loosened(near, far);
      if (outcome == Outcome::improved) return outcome;
      if (outcome == Outcome::holds) near = far;
      growth = outcome == Outcome::holds ? growth : 2;
      step *= outcome == Outcome::holds ? growth : 0.25;
    }
    return Outcome::fails;
  }

  // The step over which the tangent loses half the tolerance, and a few standard errors of the
  // mean.
  [[nodiscard]] std::pair<double, double> step_sizes() const {
    double precision = 0;
    double bend = 0;
    for (const Moments& segment : segment_moments(series_, best_.changes)) {
      const double miss = segment.mean - best_.shared;
      const double variance =
          std::max(segment.squares / segment.weight + miss * miss, series_.floor());
      precision += segment.weight / variance;
      bend += segment.weight * (miss / variance) * (miss / variance);
    }
    const double long_step =
        2 * std::sqrt(static_cast<double>(best_.changes.size() + 4) / precision);
    return {bend > 0 ? std::sqrt(tolerance_ / (4 * bend)) : long_step, long_step};
  }

  const Series& series_;
  const CommonMean& common_mean_;
  const SearchProblem& problem_;
  Checkpoint& checkpoint_;
  ExactSolver solver_;
  double tolerance_;
  int searches_left_;
  Segmentation best_;
};

}  // namespace

Segmentation CommonMean::score(const SearchProblem& problem, Changes changes, double start) const {
  const std::vector segments = segment_moments(*series_, changes);
  const double mean = nearest_common_mean(segments, series_->floor(), start);
  const double objective = total_cost(cost_about(mean, series_->floor()), segments) +
                           problem.penalty * static_cast<double>(changes.size());
  return {std::move(changes), objective, mean};
}

Segmentation CommonMean::score_thoroughly(const SearchProblem& problem, Changes changes,
                                          double start, Checkpoint& checkpoint) const {
  start = best_common_mean(segment_moments(*series_, changes), series_->floor(), start, checkpoint);
  return score(problem, std::move(changes), start);
}

// A cubic gives the common mean at every place.
std::pair<std::size_t, double> CommonMean::first_split(std::size_t min_size,
                                                       Checkpoint& checkpoint) const {
  const Peak peak =
      best_single_change(*series_, {Estimator::mle, Change::variance, min_size}, {}, checkpoint);
  return {peak.place, peak.height};
}

ExactAnswer CommonMean::search(const SearchProblem& problem, bool wants_proof,
                               Checkpoint& checkpoint) const {
  VarianceSearch alternation(*series_, *this, problem, checkpoint);
  const bool is_optimal = wants_proof && alternation.prove();
  return {alternation.take_best(), is_optimal};
}

}  // namespace statkern::changepoint
