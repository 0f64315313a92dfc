#include "statkern/changepoint/analysis.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "statkern/changepoint/gaussian/gaussian_model.hpp"
#include "statkern/changepoint/inference/confidence.hpp"
#include "statkern/changepoint/inference/permutation.hpp"
#include "statkern/changepoint/search/binary_segmentation.hpp"
#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

double to_objective(const CostUnits& units, double cost) {
  return cost * units.factor + units.offset;
}

Analysis search(const SegmentModel& model, const Request& request, Key key,
                const Control& control) {
  Checkpoint checkpoint(control);
  const CostUnits units = model.units();
  SearchProblem problem{
      request.min_size, request.count,
      std::min(request.penalty.value_or(0) / units.factor, units.prohibitive_penalty)};
  Analysis analysis;
  analysis.model = request.change;
  std::optional<Segmentation> solved;
  if (!request.count && !request.penalty) {
    DefaultPenalty chosen = choose_penalty(model, request.min_size, checkpoint);
    problem.penalty = chosen.penalty;
    analysis.noise = chosen.noise;
    analysis.drifts = chosen.noise.autocorrelation > kMaxAutocorrelation;
    // Only a shared parameter leaves anything to prove.
    if (model.shared_parameter() == nullptr) solved = std::move(chosen.best);
  }

  Segmentation best;
  switch (request.method) {
    case Method::exact: {
      ExactAnswer answer = solved ? ExactAnswer{*std::move(solved), true}
                                  : search_exactly(model, problem, true, checkpoint);
      best = std::move(answer.best);
      analysis.is_optimal = answer.is_optimal;
      break;
    }
    case Method::greedy:
      best = search_greedily(model, problem, checkpoint);
      break;
    case Method::genetic: {
      Evolution evolution = search_genetically(model, problem, request.genetic, key, control);
      best = std::move(evolution.best);
      analysis.converged = evolution.converged;
      // A caller whose patience exceeds the generations has asked for all of them.
      analysis.is_cut_short =
          !evolution.converged && request.genetic.patience < request.genetic.generations;
      for (const double cost : evolution.history)
        analysis.history.push_back(to_objective(units, cost));
      break;
    }
  }

  analysis.fit = model.fit(best, checkpoint);
  analysis.objective = to_objective(units, best.objective);
  analysis.penalty = request.penalty.value_or(problem.penalty * units.factor);
  analysis.changes = std::move(best.changes);
  return analysis;
}

Degeneracy find_degeneracy(const Analysis& analysis, std::span<const double> values) {
  if (analysis.fit.is_rounded) return Degeneracy::rounding;
  if (analysis.changes.empty()) return Degeneracy::none;
  if (std::ranges::adjacent_find(values, std::not_equal_to()) == values.end())
    return Degeneracy::constant_series;
  return analysis.fit.has_constant_segment ? Degeneracy::constant_segment : Degeneracy::none;
}

}  // namespace

Analysis find_changes(const Observations& observations, const Request& request, Key key,
                      const Control& control) {
  Checkpoint checkpoint(control);
  const auto make_model = request.change.traits().make;
  const auto whole = make_model(observations, checkpoint);
  Outliers outliers;
  if (!request.count && !request.penalty) {
    outliers = whole->find_outliers(observations, request.min_size, checkpoint);
  }
  const auto cleaned = outliers.times.empty()
                           ? nullptr
                           : make_model({outliers.cleaned, observations.ends}, checkpoint);
  const SegmentModel& searched = cleaned ? *cleaned : *whole;

  Analysis analysis = search(searched, request, key, control);
  Allowance allowance = request.penalty ? Allowance::none : Allowance::estimated;
  if (request.count) allowance = Allowance::not_needed;
  // Otherwise rounding or drift is already the finding.
  if (!analysis.fit.is_rounded && !analysis.drifts) {
    analysis.diagnosis =
        searched.diagnose(*whole, request.min_size, analysis.changes, allowance, checkpoint);
  }
  if (cleaned) {
    const Fit of_search = std::exchange(
        analysis.fit, whole->fit(whole->rescore(analysis.changes, checkpoint), checkpoint));
    analysis.fit.is_floored = of_search.is_floored;
    analysis.fit.has_constant_segment = of_search.has_constant_segment;
    analysis.outliers = std::move(outliers.times);
  }
  analysis.degeneracy = find_degeneracy(analysis, observations.values);
  return analysis;
}

Analysis single_change(const Observations& observations, const SingleProblem& problem,
                       std::size_t permutations, Key key, std::span<double> profile,
                       const Control& control) {
  Checkpoint checkpoint(control);
  const ModelName change = problem.estimator == Estimator::bartlett ? Change::both : problem.change;
  const auto model = change.traits().make(observations, checkpoint);
  const Series& series = dynamic_cast<const GaussianModel&>(*model).series();
  const Peak peak = best_single_change(series, problem, profile, checkpoint);
  Analysis analysis;
  analysis.model = change;
  analysis.changes = {peak.place};
  const Segmentation best = model->rescore(analysis.changes, checkpoint);
  analysis.fit = model->fit(best, checkpoint);
  analysis.objective = to_objective(model->units(), best.objective);
  analysis.is_optimal = problem.estimator == Estimator::mle;
  analysis.as_extreme = count_as_extreme(series, problem, peak.height, permutations, key, control);
  // The permutations take the times as exchangeable, which matters once they find a change.
  const bool is_significant = 20 * analysis.as_extreme < permutations;
  if (!analysis.fit.is_rounded) {
    analysis.diagnosis =
        model->diagnose(*model, problem.min_size, analysis.changes,
                        is_significant ? Allowance::none : Allowance::not_needed, checkpoint);
  }
  analysis.degeneracy = find_degeneracy(analysis, observations.values);
  return analysis;
}

std::vector<Changes> confidence_sets(const Observations& observations, const Problem& problem,
                                     const Changes& changes, double level, double inflation,
                                     bool has_outliers, Checkpoint& checkpoint) {
  const auto make_model = problem.change.traits().make;
  auto model = make_model(observations, checkpoint);
  Outliers outliers;
  if (has_outliers) outliers = model->find_outliers(observations, problem.min_size, checkpoint);
  if (!outliers.times.empty())
    model = make_model({outliers.cleaned, observations.ends}, checkpoint);
  return confidence_sets(*model, {problem.min_size, problem.count, problem.penalty}, changes, level,
                         inflation, checkpoint);
}

}  // namespace statkern::changepoint
