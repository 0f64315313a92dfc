#include "statkern/changepoint/analysis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "statkern/changepoint/gaussian/outliers.hpp"
#include "statkern/changepoint/inference/confidence.hpp"
#include "statkern/changepoint/inference/permutation.hpp"
#include "statkern/changepoint/search/binary_segmentation.hpp"
#include "statkern/changepoint/search/exact.hpp"

namespace statkern::changepoint {
namespace {

// How objectives and penalties pass between the caller's units and those of a series.
class Conversion {
 public:
  Conversion(const Series& series, Change change) {
    const double scale = series.units().scale;
    const Moments& total = series.total();
    if (change == Change::mean) {
      factor_ = scale * scale;
      prohibitive_ = 2 * total.squares + series.floor();
    } else {
      offset_ = 2 * total.weight * std::log(scale);
      prohibitive_ = 1000 * total.weight;
    }
  }

  // Past what any changes could gain, a penalty would only drown the costs in its rounding.
  [[nodiscard]] double scaled_penalty(double penalty) const {
    return std::min(penalty / factor_, prohibitive_);
  }
  [[nodiscard]] double penalty(double scaled) const { return scaled * factor_; }
  [[nodiscard]] double objective(double scaled) const { return scaled * factor_ + offset_; }

 private:
  double factor_ = 1;
  double offset_ = 0;
  double prohibitive_;
};

Fit fit_changes(const Series& series, Change change, const Segmentation& segmentation) {
  return in_original_units(fit_segments(series, change, segmentation), series);
}

Analysis search(const Series& series, const Request& request, Key key, const Control& control) {
  Checkpoint checkpoint(control);
  const Conversion conversion(series, request.change);
  Problem problem{request.change, request.min_size, request.count,
                  conversion.scaled_penalty(request.penalty.value_or(0))};
  Analysis analysis;
  Segmentation best;
  if (!request.count && !request.penalty) {
    DefaultPenalty chosen = choose_penalty(series, request.change, request.min_size, checkpoint);
    problem.penalty = chosen.penalty;
    analysis.noise = chosen.noise;
    best = std::move(chosen.best);
  }

  if (request.method == Method::greedy) {
    best = search_greedily(series, problem, checkpoint);
  } else if (request.method == Method::genetic) {
    Evolution evolution = search_genetically(series, problem, request.genetic, key, control);
    best = std::move(evolution.best);
    analysis.converged = evolution.converged;
    for (const double scaled : evolution.history)
      analysis.history.push_back(conversion.objective(scaled));
  } else if (best.objective < kInfinity && request.change != Change::variance) {
    analysis.is_optimal = true;  // Choosing the penalty has solved the problem already.
  } else {
    ExactAnswer answer = search_exactly(series, problem, checkpoint);
    best = std::move(answer.best);
    analysis.is_optimal = answer.is_optimal;
  }

  analysis.fit = fit_changes(series, request.change, best);
  analysis.objective = conversion.objective(best.objective);
  analysis.penalty = request.penalty.value_or(conversion.penalty(problem.penalty));
  analysis.changes = std::move(best.changes);
  return analysis;
}

Segmentation rescore(const Series& series, Change change, const Changes& changes,
                     Checkpoint& checkpoint) {
  return score_thoroughly(series, {change, 1, changes.size()}, changes, series.total().mean,
                          checkpoint);
}

}  // namespace

Analysis find_changes(const Observations& observations, const Request& request, Key key,
                      const Control& control) {
  Checkpoint checkpoint(control);
  const Series series(observations, checkpoint);
  Outliers outliers;
  if (!request.count && !request.penalty) {
    outliers = find_outliers(observations, series, request.min_size, checkpoint);
  }
  const auto search_and_diagnose = [&](const Series& searched) {
    Analysis found = search(searched, request, key, control);
    Allowance allowance = request.penalty ? Allowance::none : Allowance::estimated;
    if (request.count) allowance = Allowance::not_needed;
    // Otherwise rounding or drift is already the finding.
    if (!found.fit.is_rounded && found.noise.autocorrelation <= kMaxAutocorrelation) {
      found.diagnosis = diagnose(searched, series, request.change, request.min_size, found.changes,
                                 allowance, checkpoint);
    }
    return found;
  };
  if (outliers.times.empty()) return search_and_diagnose(series);

  Analysis analysis =
      search_and_diagnose(Series({outliers.cleaned, observations.ends}, checkpoint));
  analysis.outliers = std::move(outliers.times);
  const bool was_floored = analysis.fit.is_floored;
  analysis.fit = fit_changes(series, request.change,
                             rescore(series, request.change, analysis.changes, checkpoint));
  analysis.fit.is_floored = was_floored;
  return analysis;
}

Analysis single_change(const Observations& observations, const SingleProblem& problem,
                       std::size_t permutations, Key key, std::span<double> profile,
                       const Control& control) {
  Checkpoint checkpoint(control);
  const Series series(observations, checkpoint);
  const Peak peak = best_single_change(series, problem, profile, checkpoint);
  const Change change = problem.estimator == Estimator::bartlett ? Change::both : problem.change;
  Analysis analysis;
  analysis.changes = {peak.place};
  const Segmentation best = rescore(series, change, analysis.changes, checkpoint);
  analysis.fit = fit_changes(series, change, best);
  analysis.objective = Conversion(series, change).objective(best.objective);
  analysis.is_optimal = problem.estimator == Estimator::mle;
  analysis.as_extreme = count_as_extreme(series, problem, peak.height, permutations, key, control);
  // The permutations take the times as exchangeable, which matters once they find a change.
  const bool is_significant = 20 * analysis.as_extreme < permutations;
  if (!analysis.fit.is_rounded) {
    analysis.diagnosis =
        diagnose(series, series, change, problem.min_size, analysis.changes,
                 is_significant ? Allowance::none : Allowance::not_needed, checkpoint);
  }
  return analysis;
}

std::vector<Changes> confidence_sets(const Observations& observations, const Problem& problem,
                                     const Changes& changes, double level, double inflation,
                                     bool has_outliers, Checkpoint& checkpoint) {
  Series series(observations, checkpoint);
  if (has_outliers) {
    const Outliers outliers = find_outliers(observations, series, problem.min_size, checkpoint);
    series = Series({outliers.cleaned, observations.ends}, checkpoint);
  }
  return confidence_sets(series, problem, changes, level, inflation, checkpoint);
}

}  // namespace statkern::changepoint
