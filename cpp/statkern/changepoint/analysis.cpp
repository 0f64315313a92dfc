#include "statkern/changepoint/analysis.hpp"

#include <algorithm>
#include <functional>
#include <stdexcept>
#include <utility>

#include "statkern/changepoint/columns/joint_inference.hpp"
#include "statkern/changepoint/gaussian/gaussian_model.hpp"
#include "statkern/changepoint/inference/confidence.hpp"
#include "statkern/changepoint/inference/model_choice.hpp"
#include "statkern/changepoint/inference/permutation.hpp"
#include "statkern/changepoint/prepared_model.hpp"
#include "statkern/changepoint/search/binary_segmentation.hpp"
#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

double to_objective(const CostUnits& units, double cost) {
  return cost * units.factor + units.offset;
}

// The problem in the units of the costs.
SearchProblem problem_of(const Request& request, const CostUnits& units) {
  return {request.min_size, request.count,
          std::min(request.penalty.value_or(0) / units.factor, units.prohibitive_penalty)};
}

// Also records in `analysis` how the search went.
Segmentation search(const SegmentModel& model, const SearchProblem& problem, const Request& request,
                    Key key, const Control& control, Analysis& analysis) {
  Checkpoint checkpoint(control);
  switch (request.method) {
    case Method::exact: {
      ExactAnswer answer = search_exactly(model, problem, true, checkpoint);
      analysis.is_optimal = answer.is_optimal;
      return std::move(answer.best);
    }
    case Method::greedy:
      return search_greedily(model, problem, checkpoint);
    case Method::genetic: {
      Evolution evolution = search_genetically(model, problem, request.genetic, key, control);
      analysis.converged = evolution.converged;
      // A caller whose patience exceeds the generations has asked for all of them.
      analysis.is_cut_short =
          !evolution.converged && request.genetic.patience < request.genetic.generations;
      const CostUnits units = model.units();
      for (const double cost : evolution.history)
        analysis.history.push_back(to_objective(units, cost));
      return std::move(evolution.best);
    }
  }
  throw std::invalid_argument("method is not a Method.");
}

ModelChoice prepare(const Observations& observations, const Request& request, bool wants_default,
                    Checkpoint& checkpoint) {
  check_covariates(observations, request.change);
  ModelName name = request.change;
  if (name.is_automatic()) {
    ModelChoice chosen = choose_model(observations, request.min_size, request.count, checkpoint);
    if (wants_default || request.count) return chosen;
    name = chosen.model.name();
  }
  PreparedModel model(observations, name, request.min_size, checkpoint);
  if (wants_default) {
    model.set_outliers_aside(checkpoint);
    model.choose_penalty(false, checkpoint);
  }
  return {std::move(model)};
}

SignalFindings examine_signals(const PreparedModel& prepared, const MultivariateModel& model,
                               const Changes& changes, Checkpoint& checkpoint) {
  SignalFindings findings;
  for (std::size_t index = 0; index < model.signals(); ++index) {
    findings.weights.push_back(model.weights()[index] / model.column(index).units().factor);
    if (model.is_constant(index)) findings.constant.push_back(index);
  }
  findings.has_changed =
      find_changed_columns(model, changes, prepared.chosen().has_value(), checkpoint);
  std::size_t room = model.size();
  if (prepared.name().traits().has_segment_variances) {
    for_each_segment(changes, model.size(),
                     [&](std::size_t, Range segment) { room = std::min(room, segment.size); });
  }
  findings.are_too_many = model.signals() > room;
  return findings;
}

Degeneracy find_degeneracy(const Analysis& analysis, std::span<const double> values) {
  if (analysis.fit.is_rounded) return Degeneracy::rounding;
  if (analysis.changes.empty()) return Degeneracy::none;
  if (std::ranges::adjacent_find(values, std::not_equal_to()) == values.end())
    return Degeneracy::constant_series;
  return analysis.fit.has_constant_segment ? Degeneracy::constant_segment : Degeneracy::none;
}

// Adds all that follows from the changes.
void describe(const PreparedModel& prepared, const Observations& observations,
              const Request& request, Segmentation best, Checkpoint& checkpoint,
              Analysis& analysis) {
  const SegmentModel& whole = prepared.whole();
  const SegmentModel& searched = prepared.searched();
  analysis.model = prepared.name();
  analysis.fit = searched.fit(best, checkpoint);
  analysis.objective = to_objective(searched.units(), best.objective);
  analysis.changes = std::move(best.changes);
  Allowance allowance = request.penalty ? Allowance::none : Allowance::estimated;
  if (request.count) allowance = Allowance::not_needed;
  // Otherwise rounding or drift is already the finding.
  if (!analysis.fit.is_rounded && !analysis.drifts) {
    analysis.diagnosis =
        searched.diagnose(whole, request.min_size, analysis.changes, allowance, checkpoint);
  }
  if (&searched != &whole) {
    const Fit of_search = std::exchange(
        analysis.fit, whole.fit(whole.rescore(analysis.changes, checkpoint), checkpoint));
    analysis.fit.is_floored = of_search.is_floored;
    analysis.fit.has_constant_segment = of_search.has_constant_segment;
    analysis.outliers = prepared.outliers().times;
  }
  analysis.degeneracy = find_degeneracy(analysis, observations.values);
  if (const MultivariateModel* const several = prepared.multivariate()) {
    analysis.signals = examine_signals(prepared, *several, analysis.changes, checkpoint);
  }
}

}  // namespace

Analysis find_changes(const Observations& observations, const Request& request, Key key,
                      const Control& control) {
  Checkpoint checkpoint(control);
  const ModelChoice choice =
      prepare(observations, request, !request.count && !request.penalty, checkpoint);
  const PreparedModel& prepared = choice.model;
  const SegmentModel& model = prepared.searched();
  const CostUnits units = model.units();
  SearchProblem problem = problem_of(request, units);
  Analysis analysis;
  analysis.rival = choice.rival;
  const std::optional<DefaultPenalty>& chosen = prepared.chosen();
  if (chosen) {
    problem.penalty = chosen->penalty;
    analysis.noise = chosen->noise;
    analysis.drifts = chosen->noise.autocorrelation > kMaxAutocorrelation;
  }
  analysis.penalty = request.penalty.value_or(problem.penalty * units.factor);
  // The default has searched already, and only a shared parameter leaves anything to prove.
  const bool is_solved =
      chosen && request.method == Method::exact && model.shared_parameter() == nullptr;
  analysis.is_optimal = is_solved;
  describe(prepared, observations, request,
           is_solved ? chosen->best : search(model, problem, request, key, control, analysis),
           checkpoint, analysis);
  return analysis;
}

PathAnalysis penalty_path(const Observations& observations, const Request& request,
                          std::optional<PenaltyRange> penalties, Key key, const Control& control) {
  const Control quiet = without_progress(control);
  Checkpoint checkpoint(quiet);
  const PreparedModel prepared = prepare(observations, request, false, checkpoint).model;
  const SegmentModel& model = prepared.searched();
  const CostUnits units = model.units();
  const PenaltyRange range =
      penalties ? PenaltyRange{penalties->low / units.factor, penalties->high / units.factor}
                : default_range(model, request.min_size, checkpoint);

  PathAnalysis analysis;
  analysis.model = prepared.name();
  if (const MultivariateModel* const several = prepared.multivariate()) {
    analysis.signals = examine_signals(prepared, *several, {}, checkpoint);
  }
  const auto search_at = [&](double penalty) {
    Analysis one;
    const SearchProblem problem{request.min_size, std::nullopt,
                                std::min(penalty, units.prohibitive_penalty)};
    Segmentation best = search(model, problem, request, key, quiet, one);
    analysis.is_optimal = analysis.is_optimal && one.is_optimal;
    analysis.is_cut_short = analysis.is_cut_short || one.is_cut_short;
    return std::move(best.changes);
  };
  analysis.path = trace_path(model, range, search_at, checkpoint);
  const Segmentation finest = model.rescore(analysis.path.entries.back().changes, checkpoint);
  analysis.is_rounded = model.fit(finest, checkpoint).is_rounded;
  for (PathEntry& entry : analysis.path.entries) {
    entry.cost = to_objective(units, entry.cost);
    entry.penalties = {entry.penalties.low * units.factor, entry.penalties.high * units.factor};
  }
  if (penalties) {  // Which may have overflowed on the way.
    analysis.path.entries.front().penalties.high = penalties->high;
    analysis.path.entries.back().penalties.low = penalties->low;
  }
  return analysis;
}

Analysis evaluate(const Observations& observations, const Request& request, const Changes& changes,
                  Checkpoint& checkpoint) {
  const PreparedModel prepared(observations, request.change, request.min_size, checkpoint);
  Analysis analysis;
  describe(prepared, observations, request, prepared.whole().rescore(changes, checkpoint),
           checkpoint, analysis);
  return analysis;
}

Analysis single_change(const Observations& observations, const SingleProblem& problem,
                       std::size_t permutations, Key key, std::span<double> profile,
                       const Control& control) {
  Checkpoint checkpoint(control);
  const ModelName change = problem.estimator == Estimator::bartlett ? Change::both : problem.change;
  const auto model = change.traits().make(observations, problem.min_size, checkpoint);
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
                                     bool was_altered, Checkpoint& checkpoint) {
  if (changes.empty()) return {};
  PreparedModel prepared(observations, problem.change, problem.min_size, checkpoint);
  if (was_altered) prepared.set_outliers_aside(checkpoint);
  if (const MultivariateModel* const several = prepared.multivariate()) {
    if (was_altered) prepared.choose_penalty(false, checkpoint);
    inflation *= inflation_by_correlation(*several, changes, checkpoint);
  }
  return confidence_sets(prepared.searched(), {problem.min_size, problem.count, problem.penalty},
                         changes, level, inflation, checkpoint);
}

}  // namespace statkern::changepoint
